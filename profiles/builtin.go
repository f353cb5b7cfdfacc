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

// parsed holds each built-in profile that has been asked for, by its name. They are only copied.
var parsed sync.Map

// builtIn returns a copy of a built-in profile, or nil if there is none of that name.
func builtIn(name string) (*Profile, error) {
	if p, ok := parsed.Load(name); ok {
		return p.(*Profile).clone(), nil
	}
	text, err := builtInFiles.ReadFile("cards/" + name + ".yaml")
	if err != nil {
		return nil, nil
	}
	p, err := parse(name, text, 0)
	if err != nil {
		return nil, err
	}
	parsed.Store(name, p)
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
