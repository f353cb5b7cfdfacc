package simperso

import (
	"os"
	"slices"
	"strings"

	"simkit/internal/base/safefile"
	"simkit/internal/cli"
	"simkit/internal/host/esim"
	"simkit/internal/keys/export"
	"simkit/profiles"
)

func (d *dumpFlags) writePackage(e *cli.Env) error {
	p, err := d.source(e)
	if err != nil {
		return err
	}
	der, notes, err := esim.Write(p)
	if err != nil {
		return err
	}
	for _, note := range append(notes, esim.Untried) {
		e.Notef("%s", note)
	}
	if len(e.Args) == 0 {
		safefile.MakePrivate(os.Stdout)
	}
	return writeDump(e, der)
}

// source returns the card that is to become a package. An emulated one is read from its file, which unlike
// a dump has its PINs and its security domain.
func (d *dumpFlags) source(e *cli.Env) (*profiles.Profile, error) {
	name := *d.profile
	if path, emulated := strings.CutPrefix(d.card.choice.Name, "emu:"); emulated && path != "" {
		name = path
	}
	if name != "" {
		if slices.ContainsFunc([]string{"pin", "pin-adm", "pin-adm-hex"}, d.flags.Changed) {
			e.Notef("%s is read whole, with its own codes, so --pin and --pin-adm are not used", name)
		}
		file, err := loadFile(e, name)
		return file.Profile, err
	}
	s, err := d.card.open(e)
	if err != nil {
		return nil, err
	}
	p, err := d.read(e, s)
	if err != nil {
		return nil, err
	}
	esim.TakeCodes(p, s.PIN, s.ADM)
	e.Notef("a card shows neither its codes nor its security domain, so the package has only the codes that are given, and the test USIM's for the rest")
	return p, nil
}

func (d *dumpFlags) writeSeries(e *cli.Env) error {
	filter, err := d.filter()
	if err != nil {
		return err
	}
	if *d.profile == "" && d.card.choice.Name == "" {
		*d.profile = profiles.Default
		e.Notef("no --profile or --card is given, so the packages start from the profile %s", profiles.Default)
	}
	keys, err := d.store.open(e)
	if err != nil {
		return err
	}
	p, err := d.source(e)
	if err != nil {
		return err
	}
	series, err := esim.NewSeries(p)
	if err != nil {
		return err
	}
	progress, finish := e.Progress("writing packages")
	written, err := series.Fill(e.Args[0], export.Job{Store: keys, Filter: filter, Progress: progress})
	finish()
	if written == 0 {
		return err
	}
	for _, note := range append(series.Notes, esim.Untried) {
		e.Notef("%s", note)
	}
	e.Notef("the rows keep their states, so write and batch may still give a free one to a card")
	e.Printf("packages in %s: %d\n", e.Args[0], written)
	return err
}
