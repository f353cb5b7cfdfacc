package profiles

import (
	"bytes"
	"embed"
	"maps"
	"slices"
	"sync"

	"simkit/card/fs"
)

//go:embed cards/*.yaml
var builtInFiles embed.FS

// parsers holds, by its name, what parses a built-in profile that has been asked for. That runs once, however many
// readers of a batch ask at a time, and its result is only copied.
var parsers sync.Map

// builtIn returns a copy of a built-in profile, or nil if there is none of that name.
func builtIn(name string) (*Profile, error) {
	parser, known := parsers.Load(name)
	if !known {
		text, err := builtInFiles.ReadFile("cards/" + name + ".yaml")
		if err != nil {
			return nil, nil
		}
		parser, _ = parsers.LoadOrStore(name, sync.OnceValues(func() (*Profile, error) { return parse(name, text, 0) }))
	}
	p, err := parser.(func() (*Profile, error))()
	if err != nil {
		return nil, err
	}
	return p.clone(), nil
}

// clone shares only the toolkit's steps, which nothing changes.
func (p *Profile) clone() *Profile {
	own := *p
	own.ATR = bytes.Clone(p.ATR)
	own.MF = cloneTree(p.MF)
	own.Unread = maps.Clone(p.Unread)
	own.ARAM = p.ARAM.Clone()
	own.ISD = p.ISD.Clone()
	own.OTA = p.OTA.Clone()
	own.Warnings = slices.Clone(p.Warnings)
	own.PINs = nil
	for _, pin := range p.PINs {
		own.PINs = append(own.PINs, pin.clone())
	}
	return &own
}

func (p *PIN) clone() *PIN {
	own := *p
	if p.PUK != nil {
		puk := *p.PUK
		own.PUK = &puk
	}
	return &own
}

func cloneTree(mf *fs.File) *fs.File {
	copies := map[*fs.File]*fs.File{}
	for f := range mf.All() {
		own := &fs.File{Info: f.Info}
		own.AID = bytes.Clone(f.AID)
		own.Proprietary = bytes.Clone(f.Proprietary)
		own.Security.Value = bytes.Clone(f.Security.Value)
		if f.Link == nil {
			own.Data = bytes.Clone(f.Data)
		}
		if f != mf {
			copies[f.Parent].Add(own)
		}
		copies[f] = own
	}
	for f, own := range copies {
		if f.Link != nil {
			own.Link = copies[f.Link]
			own.Data = own.Link.Data
		}
	}
	return copies[mf]
}
