package gp

import (
	"errors"
	"fmt"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// A Purpose says what INSTALL is for.
type Purpose byte

// The purposes. ForInstall and ForSelectable may be joined.
const (
	ForLoad            Purpose = 0x02
	ForInstall         Purpose = 0x04
	ForSelectable      Purpose = 0x08
	ForPersonalization Purpose = 0x20
)

// Install is INSTALL. Each purpose uses some of the fields.
type Install struct {
	For          Purpose
	Package      []byte // for load and install
	Domain, Hash []byte // for load; both may be empty
	Module       []byte // for install
	Instance     []byte // for all but load
	Privileges   []byte // one byte or three, for install and selectable
	Parameters   []byte // for install they include C9
	Token        []byte
}

func (i *Install) fields() []*[]byte {
	if i.For == ForLoad {
		return []*[]byte{&i.Package, &i.Domain, &i.Hash, &i.Parameters, &i.Token}
	}
	return []*[]byte{&i.Package, &i.Module, &i.Instance, &i.Privileges, &i.Parameters, &i.Token}
}

// Command encodes the command.
func (i Install) Command() (apdu.Command, error) {
	if err := i.check(); err != nil {
		return apdu.Command{}, err
	}
	var data []byte
	for _, f := range i.fields() {
		if len(*f) > 127 { // its length is in BER
			data = append(data, 0x81)
		}
		data = append(data, tlv.LV(*f)...)
	}
	if len(data) > 255 {
		return apdu.Command{}, fmt.Errorf("INSTALL: %w", ErrTooLong)
	}
	return command(InsInstall, byte(i.For), 0, data), nil
}

// ParseInstall reads the command. It fails with [apdu.WrongParameters] if the fault is in P1 or P2.
func ParseInstall(cmd apdu.Command) (Install, error) {
	if cmd.P2 != 0 {
		return Install{}, apdu.WrongParameters
	}
	i, rest := Install{For: Purpose(cmd.P1)}, cmd.Data
	for _, f := range i.fields() {
		if len(rest) > 1 && rest[0] == 0x81 && rest[1] > 127 && len(rest) > 1+int(rest[1]) { // earlier hosts have no 81
			rest = rest[1:]
		}
		value, after, ok := tlv.CutLV(rest)
		if !ok {
			return Install{}, errors.New("INSTALL is cut short")
		}
		*f, rest = value, after
	}
	if len(rest) > 0 {
		return Install{}, errors.New("INSTALL has bytes after its token")
	}
	return i, i.check()
}

func (i Install) check() error {
	var aids [][]byte
	switch i.For {
	case ForLoad:
		aids = [][]byte{i.Package}
	case ForInstall, ForInstall | ForSelectable:
		aids = [][]byte{i.Package, i.Module, i.Instance}
	case ForSelectable, ForPersonalization:
		aids = [][]byte{i.Instance}
	default:
		return apdu.WrongParameters
	}
	for _, aid := range aids {
		if !IsAID(aid) {
			return fmt.Errorf("INSTALL: an AID has 5 to 16 bytes, not %d", len(aid))
		}
	}
	if n := len(i.Privileges); i.For&(ForInstall|ForSelectable) != 0 && n != 1 && n != 3 {
		return fmt.Errorf("INSTALL: privileges have 1 or 3 bytes, not %d", n)
	}
	return nil
}

// Delete removes a package or an application if AID is set, and otherwise the keys that match.
type Delete struct {
	AID               []byte
	Related           bool // a package goes with its instances
	KeyID, KeyVersion byte // 0 matches any, but not both
}

const withRelated = 0x80

// Command encodes the command.
func (d Delete) Command() apdu.Command {
	cmd := command(InsDelete, 0, 0, nil)
	if d.Related {
		cmd.P2 = withRelated
	}
	if d.AID != nil {
		cmd.Data = tlv.New(0x4F, d.AID)
	}
	if d.KeyID != 0 {
		cmd.Data = append(cmd.Data, tlv.Of(0xD0, d.KeyID)...)
	}
	if d.KeyVersion != 0 {
		cmd.Data = append(cmd.Data, tlv.Of(0xD2, d.KeyVersion)...)
	}
	return cmd
}

// ParseDelete reads the command. It fails with [apdu.WrongParameters] if the fault is in P1 or P2.
func ParseDelete(cmd apdu.Command) (Delete, error) {
	if cmd.P1 != 0 || cmd.P2&^withRelated != 0 {
		return Delete{}, apdu.WrongParameters
	}
	errMalformed := errors.New("DELETE names neither one AID nor keys")
	list, err := tlv.Parse(cmd.Data)
	if err != nil || len(list) == 0 {
		return Delete{}, errMalformed
	}
	d := Delete{Related: cmd.P2 == withRelated}
	for _, o := range list {
		switch isNumber := len(o.Value) == 1 && o.Value[0] != 0; {
		case o.Tag == 0x4F && len(list) == 1 && IsAID(o.Value):
			d.AID = o.Value
		case o.Tag == 0xD0 && isNumber:
			d.KeyID = o.Value[0]
		case o.Tag == 0xD2 && isNumber:
			d.KeyVersion = o.Value[0]
		default:
			return Delete{}, errMalformed
		}
	}
	return d, nil
}
