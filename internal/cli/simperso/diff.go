package simperso

import (
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"simkit/internal/base/refusal"
	"simkit/internal/cli"
	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/profiles"
)

var diffCommand = &cli.Command{
	Name: "diff", Args: "A B", Summary: "compare two cards or dumps by decoded field",
	Help: `Each of A and B is a card as --card names one, a dump, a pySim-shell export, an eSIM package or a built-in profile.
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
			if presentsSecret && isCard(e.Args[0]) && isCard(e.Args[1]) {
				return errors.New("one card's PIN or ADM key would cost the other a try; dump each card first")
			}
			sides, err := readSides(e, o)
			if err != nil {
				return err
			}
			found, unread, err := inspect.DiffFiles(sides[0], sides[1], *showSecrets)
			if err != nil {
				return err
			}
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

func isCard(name string) bool {
	_, isPackage := packagePath(name)
	return cli.NamesCard(name) && !isPackage
}

// readSides reads files before cards. A card cannot list its files, so it is asked for those of the other side too.
func readSides(e *cli.Env, o perso.Options) (sides [2]inspect.File, err error) {
	var like *profiles.Profile
	for i, name := range e.Args {
		if isCard(name) {
			continue
		}
		sides[i], err = loadFile(e, strings.TrimPrefix(name, "emu:"))
		if err != nil {
			return sides, err
		}
		like = sides[i].Profile
	}
	for i, name := range e.Args {
		if !isCard(name) {
			continue
		}
		sides[i].Profile, err = readCard(e, name, o, like)
		if err != nil {
			return sides, err
		}
	}
	return sides, nil
}

func readCard(e *cli.Env, name string, o perso.Options, like *profiles.Profile) (*profiles.Profile, error) {
	c, err := cli.OpenCard(e, name)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	s, err := perso.Open(e.WithProgress(c), o)
	if err != nil {
		return nil, err
	}
	return inspect.Dump(s, inspect.DumpOptions{Like: like})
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
