// Package newcard makes the file of an emulated card, from a profile, a dump or an eSIM's package.
package newcard

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"simkit/internal/base/safefile"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/inspect"
	"simkit/profiles"
)

// An Order describes a new card.
type Order struct {
	// The card starts as a profile, built in or in a file, or as the clone of a dump or a
	// package. With neither it starts as the default profile.
	Profile, Dump string
	Settings      settings.Settings
	ADM           *[8]byte // nil to keep the profile's
	Replace       bool     // a file that is in the way
}

// Make saves the card at path. The notes say what the user should know, also after an error.
func (o Order) Make(path string) (notes []string, err error) {
	p, notes, err := o.start()
	if err != nil {
		return nil, err
	}
	for _, warning := range p.Warnings {
		notes = append(notes, "warning: "+warning)
	}
	more, err := p.Apply(o.Settings)
	notes = append(notes, more...)
	if err != nil {
		return notes, err
	}
	if o.ADM != nil {
		if err := setADM(p, *o.ADM); err != nil {
			return notes, err
		}
	}
	return notes, saveNew(p, path, o.Replace)
}

func (o Order) start() (p *profiles.Profile, notes []string, err error) {
	if o.Dump == "" {
		p, err = profiles.Load(cmp.Or(o.Profile, profiles.Default))
		return p, nil, err
	}
	if o.Profile != "" {
		return nil, nil, errors.New("give --profile or --from, not both")
	}
	file, err := inspect.ReadFile(o.Dump)
	if err != nil || file.Package {
		return file.Profile, file.Notes, err
	}
	more, err := inspect.Clone(file.Profile)
	return file.Profile, append(file.Notes, more...), err
}

func setADM(p *profiles.Profile, key [8]byte) error {
	m, err := model.ByName(p.Model)
	if err != nil {
		return err
	}
	for _, pin := range p.PINs {
		if pin.Ref == m.ADM.Ref || pin.VerifyAs == m.ADM.Ref {
			pin.Value = key
			return nil
		}
	}
	return fmt.Errorf("--pin-adm: the profile has no %v", m.ADM.Ref)
}

func saveNew(p *profiles.Profile, path string, force bool) error {
	unlock, err := safefile.Lock(path)
	if err != nil {
		return err
	}
	_, err = os.Lstat(path)
	if err == nil && !force {
		return errors.Join(fmt.Errorf("another process has just made %s; choose another name, or pass --force", path), unlock())
	}
	return errors.Join(p.Save(path), unlock())
}
