package simperso

import (
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/base/safefile"
	"simkit/internal/cli"
	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/profiles"
)

var dumpCommand = &cli.Command{
	Name: "dump", Args: "[FILE]", Output: cli.NewFile, Summary: "read a card into the card format, in FILE or on stdout",
	Help: `It notes each file that it could not read, and presents no PIN and no ADM key unless given one.
With --pin-adm the dump holds the card's keys; on a terminal, those of the security domain and for OTA only with
--show-secrets. simemu new --from makes a card of it.`,
	Example: "simperso dump real.yaml --card pcsc:0",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardFlags(f, true)
		scan := f.Bool("scan", false, "also try every identifier in the usual ranges, which takes some thousand commands")
		return func(e *cli.Env) error {
			s, err := open(e)
			if err != nil {
				return err
			}
			showSecrets, err := f.GetBool("show-secrets") // one of the card's flags
			if err != nil {
				return err
			}
			var withheld fs.Path
			if _, onScreen := cli.Terminal(os.Stdout); onScreen && len(e.Args) == 0 && s.ADM != nil && !showSecrets {
				withheld = inspect.DomainKeyFile
			}
			p, err := inspect.DumpWithout(s, *scan, withheld)
			if err != nil {
				return err
			}
			unread := len(p.Unread)
			if p.Unread[withheld] != "" {
				unread--
				e.Notef("%s has the security domain's and the OTA keys, and is left unread on a terminal; name a FILE, or pass --show-secrets", withheld)
			}
			if unread > 0 {
				e.Notef("%d files could not be read, and are marked unread; most such files are deactivated, or need --pin or --pin-adm", unread)
			}
			return writeDump(e, p)
		}
	},
}

func writeDump(e *cli.Env, p *profiles.Profile) error {
	text, err := p.Marshal()
	if err != nil {
		return err
	}
	write := func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
	if len(e.Args) == 0 {
		return write(e.Stdout)
	}
	return safefile.Create(e.Args[0], write)
}

var diffCommand = &cli.Command{
	Name: "diff", Args: "A B", Summary: "compare two cards or dumps by decoded field",
	Help: `Each of A and B is a card as --card names one, a dump, a pySim-shell export or a built-in profile.
--pin and --pin-adm are for a card, and are refused if both are cards. A difference gives exit status 1.`,
	Example: "simperso diff before.yaml pcsc:0",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		access := accessFlags(f, true)
		asJSON := jsonFlag(f)
		showSecrets := f.Bool("show-secrets", false, "show keys that differ")
		return func(e *cli.Env) error {
			o, err := access(e)
			if err != nil {
				return err
			}
			presentsSecret := o.ADM != nil || o.PIN != nil
			if presentsSecret && cli.NamesCard(e.Args[0]) && cli.NamesCard(e.Args[1]) {
				return errors.New("one card's PIN or ADM key would cost the other a try; dump each card first")
			}
			a, err := readSide(e, e.Args[0], o)
			if err != nil {
				return err
			}
			b, err := readSide(e, e.Args[1], o)
			if err != nil {
				return err
			}
			found, unread := inspect.Diff(a, b, *showSecrets)
			if unread > 0 {
				e.Notef("%d files were not read on one side, and are not compared", unread)
			}
			if err := printDifferences(e, found, *asJSON); err != nil {
				return err
			}
			if len(found) > 0 {
				return refusal.Errorf("differences: %d", len(found))
			}
			return nil
		}
	},
}

func readSide(e *cli.Env, name string, o perso.Options) (*profiles.Profile, error) {
	if !cli.NamesCard(name) {
		if _, err := os.Stat(name); err != nil {
			return profiles.Load(name)
		}
		p, notes, err := inspect.ReadDump(name)
		for _, note := range notes {
			e.Notef("%s", note)
		}
		return p, err
	}
	c, err := cli.OpenCard(e, name)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	s, err := perso.Open(c, o)
	if err != nil {
		return nil, err
	}
	return inspect.Dump(s, false)
}

func printDifferences(e *cli.Env, found []inspect.Difference, asJSON bool) error {
	if asJSON {
		return cli.PrintJSON(e, map[string][]inspect.Difference{"differences": found})
	}
	table := tabwriter.NewWriter(e.Stdout, 0, 0, 2, ' ', 0)
	for _, d := range found {
		for _, line := range d.Lines() {
			fmt.Fprintf(table, "%s\t%s\t%s\n", d.File, d.Field, line)
		}
	}
	return table.Flush()
}
