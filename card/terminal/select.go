package terminal

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
)

// Select selects a file or a directory and returns what the card says about it now.
func (t *Terminal) Select(p fs.Path) (fs.Info, error) {
	info, err := t.describe(p)
	if err != nil {
		return info, fmt.Errorf("selecting %s: %w", catalog.Name(p), err)
	}
	t.infos[p] = info
	t.selected(p, info.Kind == fs.DF)
	return info, nil
}

func (t *Terminal) describe(p fs.Path) (fs.Info, error) {
	data, err := t.selectPath(p, true)
	if err != nil {
		return fs.Info{}, err
	}
	if t.gsm {
		return fs.ParseGSMResponse(data)
	}
	return fs.ParseFCP(data)
}

// Stat is Select for a caller that needs only the answer, which may be a remembered one.
func (t *Terminal) Stat(p fs.Path) (fs.Info, error) {
	if info, known := t.infos[p]; known {
		return info, nil
	}
	return t.Select(p)
}

// enter selects without asking for a description, unless p is selected already.
func (t *Terminal) enter(p fs.Path, isDir bool) error {
	if isDir && t.dir == p || !isDir && t.file == p {
		return nil
	}
	if _, err := t.selectPath(p, false); err != nil {
		return err
	}
	t.selected(p, isDir)
	return nil
}

func (t *Terminal) selected(p fs.Path, isDir bool) {
	if isDir {
		t.dir, t.file = p, ""
	} else {
		t.dir, t.file = p.Dir(), p
	}
	t.doubtDirectory()
}

// doubtDirectory keeps a shared card's files from being reached by a short identifier, or by
// steps from the current directory. Its reader must know each file by its whole path.
func (t *Terminal) doubtDirectory() {
	if t.Shared() {
		t.dir = ""
	}
}

func (t *Terminal) selectPath(p fs.Path, describe bool) ([]byte, error) {
	root, ids := p.Root(), p.IDs()
	switch {
	case t.gsm && root == fs.USIM && t.USIMAsDF != 0:
		return t.selectSteps(p, slices.Concat([]fs.FID{fs.MasterFile, t.USIMAsDF}, ids), describe)
	case t.gsm && root != fs.MF:
		return nil, apdu.FileNotFound
	case t.gsm || p == fs.MF:
		return t.selectSteps(p, slices.Concat([]fs.FID{fs.MasterFile}, ids), describe)
	case root != fs.MF && (root != t.app || p == root):
		data, err := t.selectApplication(root, describe && p == root)
		if err != nil || p == root {
			return data, err
		}
	}
	start, path := fs.MasterFile, []byte{}
	if root != fs.MF {
		start, path = fs.CurrentADF, fs.CurrentADF.Bytes()
	}
	for _, id := range ids {
		path = append(path, id.Bytes()...)
	}
	data, err := t.selectOnce(0x08, path, describe)
	if errors.Is(err, apdu.WrongParameters) || errors.Is(err, apdu.WrongOffset) || errors.Is(err, apdu.NotSupported) {
		return t.selectSteps(p, slices.Concat([]fs.FID{start}, ids), describe) // a card that takes no path
	}
	return data, err
}

// selectSteps selects one identifier after another, starting from the current
// directory if that lies on the way.
func (t *Terminal) selectSteps(p fs.Path, ids []fs.FID, describe bool) (data []byte, err error) {
	if rest, below := strings.CutPrefix(string(p), string(t.dir)+"/"); below && t.dir != "" {
		ids = ids[len(ids)-1-strings.Count(rest, "/"):]
	}
	for i, id := range ids {
		data, err = t.selectOnce(0x00, id.Bytes(), describe && i == len(ids)-1)
		if err != nil {
			if i > 0 {
				t.dir, t.file = "", ""
			}
			return nil, err
		}
	}
	return data, nil
}

// selectOnce leaves the known selection alone if the card refuses, as the card does.
func (t *Terminal) selectOnce(p1 byte, data []byte, describe bool) ([]byte, error) {
	cmd := t.iso(apdu.Select, p1, 0x04, data)
	send := t.Send
	if !describe {
		cmd.P2 = 0x0C
		send = t.Transmit
	}
	if t.gsm {
		cmd.P2 = 0
	}
	response, err := send(cmd)
	if err != nil {
		t.Forget()
		return nil, err
	}
	sw := response.SW
	if !sw.Success() && sw != apdu.FileDeactivated && sw.SW1() != 0x9F && sw.SW1() != 0x61 {
		return nil, sw
	}
	t.dir, t.file = "", ""
	return response.Data, nil
}

// selectApplication tries the start of the AID, and then the whole one from EF.DIR.
func (t *Terminal) selectApplication(root fs.Path, describe bool) ([]byte, error) {
	aid, known := t.aids[root]
	if !known {
		aid = root.AID()
	}
	if len(aid) == 0 { // SELECT with no AID would leave the files for the security domain
		return nil, apdu.FileNotFound
	}
	data, err := t.selectOnce(0x04, aid, describe)
	if err == nil {
		t.app, t.dir = root, root
		t.doubtDirectory()
		return data, nil
	}
	if known || !errors.As(err, new(apdu.SW)) {
		return nil, err
	}
	apps, err := t.Applications()
	if err != nil && !errors.As(err, new(apdu.SW)) {
		return nil, err
	}
	if t.aids == nil {
		t.aids = map[fs.Path][]byte{}
	}
	t.aids[root] = nil
	if i := slices.IndexFunc(apps, func(a ef.Application) bool { return fs.RootOf(a.AID) == root }); i >= 0 {
		t.aids[root] = apps[i].AID
	}
	return t.selectApplication(root, describe)
}

// Applications returns those that EF.DIR lists.
func (t *Terminal) Applications() (apps []ef.Application, err error) {
	info, err := t.Stat(ef.PathDIR)
	if err != nil {
		return nil, err
	}
	for n := 1; n <= info.Records(); n++ {
		record, err := t.Read(ef.PathDIR, n)
		if err != nil {
			return apps, err
		}
		if app, used := ef.DecodeApplication(record); used {
			apps = append(apps, app)
		}
	}
	return apps, nil
}
