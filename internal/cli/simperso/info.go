package simperso

import (
	"simkit/internal/cli"
	"simkit/internal/host/inspect"
)

var infoCommand = &cli.Command{
	Name: "info", Summary: "show a card's identity and settings, decoded",
	Help:    "With --pin-adm it also shows each key's algorithm and SQN. It never shows a key.\nAn eSIM package is read as --card emu:PACKAGE, and needs no PIN or ADM key.",
	Example: "simperso info --card emu:card.yaml --json",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		card := newCardOpener(f, true)
		card.usesPackagesADM = true
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			s, err := card.openCardOrPackage(e)
			if err != nil {
				return err
			}
			s.Caveat()
			info, err := inspect.Describe(s)
			if err != nil {
				return err
			}
			s.NoteUnfinished()
			if *asJSON {
				return cli.PrintJSON(e, info)
			}
			return info.Print(e.Stdout)
		}
	},
}
