package simperso

import (
	"simkit/card/fs"
	"simkit/internal/cli"
	"simkit/internal/content/fields"
)

var getCommand = &cli.Command{
	Name: "get", Args: "FILE [RECORD]", Summary: "show a file's fields",
	Help: `FILE is a name such as EF.SPN or DF.GSM/EF.SPN, or a path of identifiers; simperso files lists the names.
It prints YAML that set takes back. Contents that do not decode are shown as hex, with the reason.
A PIN or the ADM key is presented only if the file asks for it.`,
	Example: `simperso get --card pcsc:0 EF.SPN
simperso get --card pcsc:0 DF.TELECOM/EF.ADN 1 --json`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardOrPackageFlags(f, true)
		asJSON := jsonFlag(f)
		showSecrets := secretsFlag(f)
		return func(e *cli.Env) error {
			record, err := optionalRecord(e.Args[1:])
			if err != nil {
				return err
			}
			s, err := open(e)
			if err != nil {
				return err
			}
			file, err := s.Fields().Find(fs.MF, e.Args[0])
			if err != nil {
				return err
			}
			view, err := s.Fields().View(file, record, showSecrets())
			if err != nil {
				return err
			}
			if *asJSON {
				return cli.PrintJSON(e, view)
			}
			e.Printf("%s", view.Text())
			return nil
		}
	},
}

// secretsFlag widens the --show-secrets of cardFlags from the trace to fields.
func secretsFlag(f *cli.Flags) func() bool {
	flag := f.Lookup("show-secrets")
	flag.Usage = "show keys and PINs, in fields and in the trace"
	return func() bool { return flag.Value.String() == "true" }
}

func optionalRecord(args []string) (int, error) {
	if len(args) == 0 {
		return 0, nil
	}
	return fields.ParseRecord(args[0])
}
