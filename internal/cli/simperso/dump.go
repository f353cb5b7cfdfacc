package simperso

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"simkit/internal/base/safefile"
	"simkit/internal/cli"
	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
	"simkit/profiles"
)

var dumpCommand = &cli.Command{
	Name: "dump", Args: "[FILE]", Output: cli.NewFiles, Summary: "read a card into the card format or an eSIM package, in FILE or on stdout",
	Help: `A card cannot list its files, so it asks for the standard ones and the model's; --scan finds others.
It notes each file that it could not read, and presents no PIN and no ADM key unless given one.
With --pin-adm the dump holds the card's keys; on a terminal, those of the security domain and for OTA only with
--show-secrets. simemu new --from makes a card of it.
--format saip writes an unprotected eSIM package, keys included, of a card or of --profile. With --store, FILE is a
folder that gets one package for each row. No eUICC has installed one.`,
	Example: `simperso dump real.yaml --card pcsc:0
simperso dump lab.der --format saip --profile ts48
simperso dump packages --format saip --profile mine.yaml --store keys.db --state free`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		d := &dumpFlags{
			flags:   f,
			card:    newCardOpener(f, true),
			scan:    f.Bool("scan", false, "also try every identifier in the usual ranges, which takes some thousand commands"),
			format:  cli.Flag(f, "format", "the `FORMAT`: yaml, which is the card format, or saip (default yaml)", parseDumpFormat),
			profile: f.String("profile", "", "for saip, take a built-in profile, a dump or a package in place of a card: `NAME|FILE`"),
			store:   newStoreFlags(f),
			filter:  filterFlags(f),
		}
		return d.run
	},
}

type dumpFormat string

const (
	inCardFormat dumpFormat = "yaml"
	asPackage    dumpFormat = "saip"
)

func parseDumpFormat(text string) (dumpFormat, error) {
	format := dumpFormat(strings.ToLower(text))
	if format != inCardFormat && format != asPackage {
		return "", errors.New("expected yaml or saip")
	}
	return format, nil
}

type dumpFlags struct {
	flags   *cli.Flags
	card    *cardOpener
	scan    *bool
	format  cli.Value[dumpFormat]
	profile *string
	store   *storeFlags
	filter  func() (store.Filter, error)
}

func (d *dumpFlags) run(e *cli.Env) (err error) {
	format := d.format.Or(inCardFormat, &err)
	if err != nil {
		return err
	}
	if err := d.check(e, format); err != nil {
		return err
	}
	switch {
	case *d.store.location != "":
		return d.writeSeries(e)
	case format == asPackage:
		return d.writePackage(e)
	}
	s, err := d.card.openCardOrPackage(e)
	if err != nil {
		return err
	}
	p, err := d.read(e, s)
	if err != nil {
		return err
	}
	text, err := p.Marshal()
	if err != nil {
		return err
	}
	return writeDump(e, text)
}

// check refuses flags that do not go together, before a card or a store is opened.
func (d *dumpFlags) check(e *cli.Env, format dumpFormat) error {
	withStore := *d.store.location != ""
	_, onScreen := cli.Terminal(os.Stdout)
	switch {
	case format != asPackage && (withStore || *d.profile != ""):
		return errors.New("--profile and --store are for --format saip")
	case !withStore && (d.flags.Changed("state") || d.flags.Changed("row")):
		return errors.New("--state and --row need --store")
	case *d.profile != "" && d.card.choice.Name != "":
		return errors.New("give --card or --profile, not both")
	case withStore && len(e.Args) == 0:
		return errors.New("with --store, name the folder that is to get the packages")
	case format == asPackage && len(e.Args) == 0 && onScreen:
		return errors.New("a package is binary, and holds the card's keys; name a FILE for it")
	case len(e.Args) == 0 || withStore:
		return nil
	}
	if info, err := os.Stat(e.Args[0]); err == nil && info.IsDir() {
		return fmt.Errorf("%s exists, and is left as it is; choose another name", e.Args[0])
	}
	if format != asPackage && strings.EqualFold(filepath.Ext(e.Args[0]), ".der") && !d.flags.Changed("format") {
		e.Notef("warning: %s gets the card format, which is YAML; for an eSIM package, pass --format saip", e.Args[0])
	}
	return nil
}

func (d *dumpFlags) read(e *cli.Env, s *perso.Session) (*profiles.Profile, error) {
	o := inspect.DumpOptions{Scan: *d.scan}
	if _, onScreen := cli.Terminal(os.Stdout); onScreen && len(e.Args) == 0 && s.ADM != nil && !d.card.choice.ShowSecrets {
		o.Withheld = inspect.DomainKeyFile
	}
	progress, finish := e.Progress("reading")
	o.Progress = progress
	p, err := inspect.Dump(s, o)
	finish()
	if err != nil {
		return nil, err
	}
	s.NoteUnfinished()
	unread := len(p.Unread)
	if p.Unread[o.Withheld] != "" {
		unread--
		e.Notef("%s has the security domain's and the OTA keys, and is left unread on a terminal; name a FILE, or pass --show-secrets", o.Withheld)
	}
	if unread > 0 {
		e.Notef("%d files could not be read, and are marked unread; most such files are deactivated, or need --pin or --pin-adm", unread)
	}
	return p, nil
}

func writeDump(e *cli.Env, contents []byte) error {
	write := func(w io.Writer) error {
		_, err := w.Write(contents)
		return err
	}
	if len(e.Args) == 0 {
		return write(e.Stdout)
	}
	return safefile.Create(e.Args[0], write)
}
