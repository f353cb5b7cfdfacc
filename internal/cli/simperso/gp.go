package simperso

import (
	"errors"
	"io"
	"slices"
	"strings"

	"simkit/internal/base/hexfmt"
	"simkit/internal/cli"
	"simkit/internal/content/gp"
	"simkit/internal/content/settings"
	"simkit/internal/host/globalplatform"
	"simkit/internal/host/perso"
	"simkit/internal/keys/subscriber"
)

var gpCommand = &cli.Command{
	Name: "gp", Summary: "manage applets and keys through the card's GlobalPlatform security domain",
	Help: `A few failed authentications lock a card for good. So no default keys are tried, and an authentication that
failed or got no answer is not repeated without --force-keys. docs/globalplatform.md has the rules.`,
	Example: "simperso gp info --card pcsc:0",
	Sub:     []*cli.Command{gpInfoCommand, gpListCommand, gpInstallCommand, gpDeleteCommand, gpPutKeysCommand},
}

var gpInfoCommand = &cli.Command{
	Name: "info", Summary: "show the security domain's protocol and key versions; it needs no keys",
	Example: "simperso gp info --card pcsc:0",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		choice := cli.CardFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			c, err := choice.Connect(e)
			if err != nil {
				return err
			}
			s, err := perso.Open(c, perso.Options{})
			if err != nil {
				return err
			}
			info, err := globalplatform.Describe(s)
			if err != nil {
				return err
			}
			return printGP(e, info, *asJSON)
		}
	},
}

var gpListCommand = &cli.Command{
	Name: "list", Summary: "list the card's applications and packages",
	Example: "simperso gp list --card pcsc:0 --keys delivery.csv",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := domainFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			s, access, err := open(e)
			if err != nil {
				return err
			}
			registry, err := globalplatform.List(s, access)
			if err != nil {
				return err
			}
			return printGP(e, registry, *asJSON)
		}
	},
}

var gpDeleteCommand = &cli.Command{
	Name: "delete", Args: "AID", Summary: "delete an application or a package, by its whole AID",
	Example: "simperso gp delete --card pcsc:0 --keys delivery.csv D07002CA44 --with-instances",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := domainFlags(f)
		instances := f.Bool("with-instances", false, "delete a package together with its applications")
		noWayBack := f.Bool("no-way-back", false, "delete a part of the SIM itself, or a further security domain")
		dryRun := gpDryRunFlag(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			aid, err := parseAID(e.Args[0])
			if err != nil {
				return err
			}
			s, access, err := open(e)
			if err != nil {
				return err
			}
			access.DryRun = *dryRun
			report, err := globalplatform.Delete(s, access, globalplatform.Deletion{AID: aid, WithInstances: *instances, NoWayBack: *noWayBack})
			return printSteps(e, report, *asJSON, err)
		}
	},
}

var gpPutKeysCommand = &cli.Command{
	Name: "put-keys", Summary: "give the security domain new keys, and prove them",
	Help: `The new keys are in the ledger before they are sent: simperso history --show-secrets shows them. With --store they
are sealed, and the card's row gets them once they are proved. After a cut, run the same command again;
if the cut was in an authentication, it may need --force-keys.`,
	Example: "simperso gp put-keys --card pcsc:0 --store keys.db --random",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := domainFlags(f)
		keys := keySetFlags(f, "new-key", "the new")
		random := f.Bool("random", false, "make random new keys")
		version := cli.Flag(f, "new-version", "the key version to write, in `HEX` (default: the one that opens the session)", keyVersion)
		add := f.Bool("add", false, "add that version to the card's, in place of replacing it")
		noWayBack := f.Bool("no-way-back", false, "replace the card's only key set, or its factory keys")
		startOver := f.Bool("start-over", false, "set the card's unfinished change of keys aside")
		dryRun := gpDryRunFlag(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) (err error) {
			order := globalplatform.KeyOrder{Keys: keys(&err), Version: version.Or(0, &err), Add: *add, NoWayBack: *noWayBack, StartOver: *startOver}
			switch {
			case err != nil:
				return err
			case *random == (order.Keys != nil):
				return errors.New("pass either --random, or --new-key-enc, --new-key-mac and --new-key-dek")
			case order.Version > 0x7F:
				return errors.New("--new-version: a key version is 01 to 7F")
			case order.Add && order.Version == 0:
				return errors.New("--add needs --new-version")
			}
			s, access, err := open(e)
			if err != nil {
				return err
			}
			access.DryRun = *dryRun
			report, err := globalplatform.PutKeys(s, access, order)
			if err != nil {
				return err
			}
			return printGP(e, report, *asJSON)
		}
	},
}

func gpDryRunFlag(f *cli.Flags) *bool {
	return f.Bool("dry-run", false, "find the keys and say what would be done; do not authenticate")
}

// domainFlags declares where a security domain's keys are, and returns what opens the card.
func domainFlags(f *cli.Flags) func(*cli.Env) (*perso.Session, globalplatform.Access, error) {
	open := cardFlags(f, true)
	rows := newRowFlags(f)
	keys := keySetFlags(f, "key", "the secure channel's")
	version := cli.Flag(f, "key-version", "the version of those keys, in `HEX` (default: the card's first)", keyVersion)
	set := f.String("key-set", "", "the `NAME` of the row's key set, such as 1 or scp03_1, where the key version does not tell")
	level := cli.Flag(f, "security-level", "what the session protects, in `HEX`: 01 (default), 03, 11, 13 or 33", securityLevel)
	force := f.Bool("force-keys", false, "authenticate although an earlier attempt failed or got no answer")
	return func(e *cli.Env) (s *perso.Session, a globalplatform.Access, err error) {
		a = globalplatform.Access{
			Keys: keys(&err), Set: subscriber.SetName(strings.ToLower(*set)),
			Version: version.Or(0, &err), Level: level.Or(0, &err), Force: *force,
		}
		if err != nil {
			return nil, a, err
		}
		if a.Set != "" && (!rows.used() || a.Keys != nil) {
			return nil, a, errors.New("--key-set names a set of the row, so it needs --store or --keys, and no --key-enc")
		}
		if err := rows.prepare(e, settings.Settings{}); err != nil {
			return nil, a, err
		}
		if rows.used() {
			source := rows.source(settings.Settings{})
			a.Rows = &source
		}
		s, err = open(e)
		return s, a, err
	}
}

// keySetFlags declares three keys, and returns what parses them: all, or none.
func keySetFlags(f *cli.Flags, prefix, whose string) func(*error) *gp.KeySet {
	enc := cli.Flag(f, prefix+"-enc", whose+" ENC `KEY`, or KIC, in hex", hexOf(16, 24, 32))
	mac := cli.Flag(f, prefix+"-mac", whose+" MAC `KEY`, or KID, in hex", hexOf(16, 24, 32))
	dek := cli.Flag(f, prefix+"-dek", whose+" DEK `KEY`, or KIK, in hex", hexOf(16, 24, 32))
	return func(err *error) *gp.KeySet {
		if !enc.Given() && !mac.Given() && !dek.Given() {
			return nil
		}
		keys := &gp.KeySet{Type: gp.AES, ENC: enc.Need(err), MAC: mac.Need(err), DEK: dek.Need(err)} // AES has every length
		if *err == nil {
			*err = keys.Check()
		}
		return keys
	}
}

func hexByte(text string) (byte, error) {
	n, err := hexfmt.ParseUint(text, 2)
	if err != nil {
		return 0, errors.New("expected one or two hex digits")
	}
	return byte(n), nil
}

func keyVersion(text string) (byte, error) {
	version, err := hexByte(text)
	if err != nil || version == 0 {
		return 0, errors.New("expected a version in hex as gp info shows it, such as 70, which is 112 in decimal")
	}
	return version, nil
}

func securityLevel(text string) (gp.Level, error) {
	level, err := hexByte(text)
	if err != nil || !slices.Contains([]byte{0x01, 0x03, 0x11, 0x13, 0x33}, level) {
		return 0, errors.New("expected 01, 03, 11, 13 or 33")
	}
	return gp.Level(level), nil
}

func parseAID(text string) ([]byte, error) {
	aid, err := hexfmt.Parse(text)
	if err != nil || !gp.IsAID(aid) {
		return nil, errors.New("an AID is 5 to 16 bytes in hex")
	}
	return aid, nil
}

func printGP[T interface{ Print(io.Writer) }](e *cli.Env, result T, asJSON bool) error {
	if asJSON {
		return cli.PrintJSON(e, result)
	}
	result.Print(e.Stdout)
	return nil
}

// printSteps also lists what a command that failed has changed.
func printSteps(e *cli.Env, report globalplatform.Report, asJSON bool, failure error) error {
	if failure != nil && len(report.Steps) == 0 {
		return failure
	}
	return errors.Join(failure, printGP(e, report, asJSON))
}
