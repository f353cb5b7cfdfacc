package simperso

import (
	"errors"

	"simkit/internal/base/refusal"
	"simkit/internal/cli"
	"simkit/internal/content/settings"
	"simkit/internal/host/validate"
)

var validateCommand = &cli.Command{
	Name: "validate", Summary: "check a card against the specifications and the 3GPP test sets",
	Help: `It always checks commands and files. With the card's key it checks each context's answers; with
--test-sets it loads each published set in turn, and then puts the card's own keys back.
An eSIM package is checked as --card emu:PACKAGE.`,
	Example: `simperso validate --card pcsc:0 --ki @k.txt --opc @opc.txt
simperso validate --card pcsc:0 --test-sets --pin-adm 12345678 --html report.html`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardOrPackageFlags(f, true)
		overlay := cli.SettingsFlags(f, settings.Key)
		rows := newRowFlags(f).withRowChoice(f)
		var o validate.Options
		f.BoolVar(&o.TestSets, "test-sets", false, "load the published test sets, which needs the ADM key")
		f.BoolVar(&o.AcceptKeyLoss, "accept-key-loss", false, "load them although the card's own keys cannot be put back")
		f.BoolVar(&o.KeepSQN, "keep-sqn", false, "send no challenge that would move the card's SQN")
		f.IntVar(&o.MaxChallenges, "max-challenges", validate.DefaultMaxChallenges, "send at most `N` challenges with the card's own key")
		startOver := startOverFlag(f)
		brief := f.Bool("brief", false, "list only the checks that fail or warn")
		asJSON := jsonFlag(f)
		junit := cli.OutputFlag(f, "junit", "write JUnit XML to `FILE`", cli.Report)
		html := cli.OutputFlag(f, "html", "write a page to `FILE`", cli.Report)
		return func(e *cli.Env) error {
			s, wanted, _, err := openWithModelsKey(e, open, overlay, rows)
			if err != nil {
				return err
			}
			o.Key = wanted.KeySettings
			s.StartOver = *startOver
			if o.TestSets {
				s.Caveat()
				e.CatchInterrupt()
			}
			progress, finish := e.Progress("test sets")
			o.Progress = progress
			report, err := validate.Run(e, s, o)
			finish()
			if err != nil {
				return err
			}
			if *asJSON {
				err = cli.PrintJSON(e, report)
			} else {
				report.WriteText(e.Stdout, *brief)
			}
			err = errors.Join(err, cli.WriteReport(*junit, report.WriteJUnit), cli.WriteReport(*html, report.WriteHTML))
			if err != nil {
				return err
			}
			if report.Failed > 0 {
				return refusal.Errorf("%d checks failed; if they are about keys, simperso doctor can say why", report.Failed)
			}
			return nil
		}
	},
}
