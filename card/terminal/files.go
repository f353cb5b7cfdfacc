package terminal

import (
	"cmp"
	"errors"
	"fmt"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
)

// chunk is the most that one command reads or writes.
const chunk = 255

// address makes p the file that the next command acts on. Where a short identifier
// saves a SELECT, it returns that instead, for the command to carry.
func (t *Terminal) address(p fs.Path, sfi byte) (byte, error) {
	if t.gsm || sfi == 0 || t.file == p || t.dir != p.Dir() {
		return 0, t.enter(p, false)
	}
	t.file = ""
	return sfi, nil
}

// access sends one READ or UPDATE, for a record or else for the bytes at an offset.
func (t *Terminal) access(p fs.Path, sfi byte, record, offset int, cmd apdu.Command) ([]byte, error) {
	if offset > 0xFF {
		sfi = 0
	}
	sfi, err := t.address(p, sfi)
	switch {
	case err != nil:
		return nil, err
	case record > 0:
		cmd.P1, cmd.P2 = byte(record), sfi<<3|0x04
	case sfi != 0:
		cmd.P1, cmd.P2 = 0x80|sfi, byte(offset)
	case offset > 0x7FFF && !t.gsm:
		return nil, errors.New("no command reaches past offset 32767")
	default:
		cmd.P1, cmd.P2 = byte(offset>>8), byte(offset)
	}
	data, err := t.complete(cmd)
	if err != nil {
		return data, err
	}
	t.file = p
	return data, nil
}

// complete is Do, but takes a change that the card made after internal retries as done.
func (t *Terminal) complete(cmd apdu.Command) ([]byte, error) {
	data, err := t.Do(cmd)
	if sw, answered := errors.AsType[apdu.SW](err); answered && sw.Completes(cmd.INS) {
		return data, nil
	}
	return data, err
}

func (t *Terminal) readCommand(record, size int) apdu.Command {
	cmd := t.iso(apdu.ReadBinary, 0, 0, nil)
	cmd.Le = size
	if record > 0 {
		cmd.INS = apdu.ReadRecord
	}
	return cmd
}

// Read returns a record, or for record 0 all of a transparent file. Of a BER-TLV file it
// returns the data objects, end to end in ascending order of their tags.
func (t *Terminal) Read(p fs.Path, record int) (data []byte, err error) {
	info, err := t.Stat(p)
	if err != nil {
		return nil, err
	}
	data, err = t.read(p, info, record)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", catalog.Name(p), err)
	}
	return data, nil
}

func (t *Terminal) read(p fs.Path, info fs.Info, record int) ([]byte, error) {
	if err := suits(info, record); err != nil {
		return nil, err
	}
	if info.Kind == fs.BERTLV {
		objects, err := t.readObjects(p)
		return objects.Bytes(), err
	}
	size := info.Size
	if record > 0 {
		size = info.RecordLen
	}
	data := []byte{}
	for len(data) < size {
		n := min(size-len(data), chunk)
		part, err := t.access(p, info.SFI, record, len(data), t.readCommand(record, n))
		if err != nil {
			return nil, err
		}
		if len(part) != n {
			return nil, fmt.Errorf("the card gave %d bytes, not the %d asked for", len(part), n)
		}
		data = append(data, part...)
	}
	return data, nil
}

func suits(info fs.Info, record int) error {
	switch {
	case record == 0 && info.Kind != fs.Transparent && info.Kind != fs.BERTLV, record != 0 && info.RecordLen == 0:
		return apdu.WrongStructure
	case record < 0 || record > info.Records():
		return apdu.RecordNotFound
	}
	return nil
}

// Peek is Read without the SELECT response, for a caller that knows the file's short
// identifier or its size. Either may be zero. It reads at most 256 bytes.
func (t *Terminal) Peek(p fs.Path, sfi byte, record, size int) ([]byte, error) {
	if sfi != 0 && !t.gsm {
		if err := t.enter(p.Dir(), true); err != nil {
			return nil, err
		}
	}
	return t.access(p, sfi, record, 0, t.readCommand(record, cmp.Or(size, 256)))
}

// Update replaces a record, or for record 0 the start of a transparent file. In a
// cyclic file it can only add a record, as record 1.
//
// A BER-TLV file comes to hold exactly the data objects in data. Update reads it, deletes
// the others and writes those that differ. Data that is malformed or too long changes nothing.
func (t *Terminal) Update(p fs.Path, record int, data []byte) error {
	info, err := t.Stat(p)
	if err != nil {
		return err
	}
	if err := t.update(p, info, record, data); err != nil {
		return fmt.Errorf("writing %s: %w", catalog.Name(p), err)
	}
	return nil
}

func (t *Terminal) update(p fs.Path, info fs.Info, record int, data []byte) error {
	if err := suits(info, record); err != nil {
		return err
	}
	switch {
	case record == 0 && len(data) > info.Size, record > 0 && len(data) != info.RecordLen:
		return fmt.Errorf("the value has %d bytes, but the file is %s", len(data), catalog.Summary(info))
	case info.Kind == fs.BERTLV:
		return t.updateObjects(p, data)
	case info.Kind == fs.Cyclic && record == 1:
		if err := t.enter(p, false); err != nil {
			return err
		}
		_, err := t.complete(t.iso(apdu.UpdateRecord, 0, 0x03, data))
		return err
	case record > 0:
		_, err := t.access(p, info.SFI, record, 0, t.iso(apdu.UpdateRecord, 0, 0, data))
		return err
	}
	for at := 0; at < len(data); at += chunk {
		part := data[at:min(at+chunk, len(data))]
		if _, err := t.access(p, info.SFI, 0, at, t.iso(apdu.UpdateBinary, 0, 0, part)); err != nil {
			return err
		}
	}
	return nil
}

// SetActive activates or deactivates a file.
func (t *Terminal) SetActive(p fs.Path, active bool) error {
	cmd := t.iso(apdu.Deactivate, 0, 0, nil)
	if active {
		cmd.INS = apdu.Activate
	}
	if !t.gsm {
		cmd.Data = p.ID().Bytes()
	}
	failed := func(err error) error { return fmt.Errorf("%s of %s: %w", cmd.Name(), catalog.Name(p), err) }
	if err := t.enter(p, false); err != nil {
		return failed(err)
	}
	delete(t.infos, p)
	if _, err := t.complete(cmd); err != nil {
		return failed(err)
	}
	return nil
}

// ARR returns the nearest EF.ARR with the identifier above p (TS 102 221, 9.2.7).
func (t *Terminal) ARR(p fs.Path, id fs.FID) (fs.Path, error) {
	for dir := p.Dir(); ; dir = dir.Dir() {
		if (dir == fs.MF) != (id>>8 == 0x2F) && dir != fs.MF { // 2Fxx lies under the MF
			continue
		}
		arr := dir.Child(id)
		if t.missingARRs[arr] {
			continue
		}
		if _, err := t.Stat(arr); !errors.Is(err, apdu.FileNotFound) || dir == fs.MF {
			return arr, err
		}
		t.missingARRs[arr] = true
	}
}

// Rule returns a file's access rule, reading EF.ARR if need be.
func (t *Terminal) Rule(p fs.Path) (fs.Rule, error) {
	info, err := t.Stat(p)
	if err != nil {
		return fs.Rule{}, err
	}
	id, record, referenced := info.Security.Reference()
	if !referenced {
		return info.Security.Rule()
	}
	key := ruleKey{p.Dir(), id, record}
	if rule, known := t.rules[key]; known {
		return rule, nil
	}
	arr, err := t.ARR(p, id)
	if err != nil {
		return fs.Rule{}, err
	}
	data, err := t.Read(arr, record)
	if err != nil {
		return fs.Rule{}, err
	}
	rule, err := fs.ParseRule(data)
	if err != nil {
		return fs.Rule{}, err
	}
	t.rules[key] = rule
	return rule, nil
}

type ruleKey struct {
	dir    fs.Path
	arr    fs.FID
	record int
}
