package simperso

import (
	"cmp"
	"strings"

	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/cli"
	"simkit/internal/content/saip"
	"simkit/internal/host/inspect"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// A cardOpener holds the flags of a command that works on one card.
type cardOpener struct {
	choice *cli.CardChoice
	access func(*cli.Env) (perso.Options, error)
	// usesPackagesADM is for a command that shows more with the ADM key, but no secret.
	usesPackagesADM bool
}

func newCardOpener(f *cli.Flags, withADM bool) *cardOpener {
	return &cardOpener{choice: cli.CardFlags(f), access: accessFlags(f, withADM)}
}

// cardFlags declares the flags of a command that works on one card, and returns what opens it.
func cardFlags(f *cli.Flags, withADM bool) func(*cli.Env) (*perso.Session, error) {
	return newCardOpener(f, withADM).open
}

// cardOrPackageFlags is [cardFlags] for a command that leaves a card as it was, and so also takes emu:PACKAGE.
func cardOrPackageFlags(f *cli.Flags, withADM bool) func(*cli.Env) (*perso.Session, error) {
	return newCardOpener(f, withADM).openCardOrPackage
}

func (c *cardOpener) open(e *cli.Env) (*perso.Session, error) {
	o, err := c.access(e)
	if err != nil {
		return nil, err
	}
	opened, err := c.choice.Connect(e)
	if err != nil {
		return nil, err
	}
	return perso.Open(opened, o)
}

// packagePath returns the file of a card's name that is emu:PACKAGE.
func packagePath(name string) (path string, found bool) {
	path, emulated := strings.CutPrefix(name, "emu:")
	if !emulated {
		return "", false
	}
	isPackage, _ := saip.RecogniseFile(path) // opening it as a card says what is wrong
	return path, isPackage
}

// openCardOrPackage runs a package's card in memory. Nothing is recorded of it, since a real card may have its ICCID.
func (c *cardOpener) openCardOrPackage(e *cli.Env) (*perso.Session, error) {
	path, isPackage := packagePath(c.choice.Name)
	if !isPackage {
		return c.open(e)
	}
	o, err := c.access(e)
	if err != nil {
		return nil, err
	}
	file, err := loadFile(e, path)
	if err != nil {
		return nil, err
	}
	o.Ledger = ledger.Forgetful()
	o.ForcePIN = true // no try that it costs outlasts the command
	o.ForceADM = true
	if pin := file.PIN(fs.PIN1); pin != nil && pin.Enabled {
		o.PIN = cmp.Or(o.PIN, new(pin.Value))
	}
	if adm := file.PIN(fs.ADM1); adm != nil && c.usesPackagesADM {
		o.ADM = cmp.Or(o.ADM, new(adm.Value))
	}
	inMemory, err := emu.New(file.Profile)
	if err != nil {
		return nil, err
	}
	inMemory.Log = func(err error) { e.Notef("card: %v", err) }
	watched, err := c.choice.Adopt(e, inMemory)
	if err != nil {
		return nil, err
	}
	return perso.Open(watched, o)
}

// loadFile reads a built-in profile, a dump or a package, and says what of it is left out.
func loadFile(e *cli.Env, name string) (inspect.File, error) {
	file, err := inspect.Load(name)
	for _, note := range file.Notes {
		e.Notef("%s", note)
	}
	return file, err
}
