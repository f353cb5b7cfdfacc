package simemu

import (
	"strings"

	"simkit/internal/cli"
	"simkit/internal/content/settings"
	"simkit/internal/host/newcard"
	"simkit/profiles"
)

var newCommand = &cli.Command{
	Name: "new", Args: "FILE", Output: cli.SavedCard, Summary: "make a card from a profile, a dump or an eSIM package",
	Help: "The built-in profiles are " + strings.Join(profiles.Names(), ", ") + ".\nThe settings are those of simperso write, and need no ADM key here.",
	Example: `simemu new card.yaml --imsi 001010000000007 --ki @k.txt --op @op.txt
simemu new blank.yaml --profile sysmoisim-sja5
simemu new lab.yaml --from profile.der`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		profile := f.String("profile", "", "a built-in profile or one in a file: `NAME|FILE` (default "+profiles.Default+")")
		from := f.String("from", "", "clone a `DUMP` of simperso dump or of pySim-shell's export or fsdump, or an unprotected eSIM package")
		adm := cli.Flag(f, "pin-adm", "the card's ADM `KEY`: 8 digits, or 16 hex digits", settings.ParseADM)
		force := f.Bool("force", false, "replace FILE if it is a saved card")
		overlay := cli.SettingsFlags(f, 0)
		return func(e *cli.Env) error {
			var wanted settings.Settings
			err := overlay(&wanted)
			key := adm.Optional(&err)
			if err != nil {
				return err
			}
			order := newcard.Order{Profile: *profile, Dump: *from, Settings: wanted, ADM: key, Replace: *force}
			notes, err := order.Make(e.Args[0])
			for _, note := range notes {
				e.Notef("%s", note)
			}
			if err != nil {
				return err
			}
			if wanted.RandomK {
				e.Printf("ki  %X\n", wanted.K)
			}
			return nil
		}
	},
}
