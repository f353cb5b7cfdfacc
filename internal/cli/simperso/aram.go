package simperso

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"simkit/internal/base/refusal"
	"simkit/internal/cli"
	"simkit/internal/content/aram"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
	"simkit/internal/host/privileges"
)

var aramCommand = &cli.Command{
	Name: "aram", Summary: "give Android apps carrier privileges, by the rules in a card's ARA-M",
	Help:    "No ADM key is needed. docs/carrier-privileges.md leads through it.",
	Example: "simperso aram add --card pcsc:0 --cert app.apk",
	Sub:     []*cli.Command{aramListCommand, aramAddCommand, aramDeleteCommand},
}

var aramListCommand = &cli.Command{
	Name: "list", Summary: "show a card's access rules, and what Android makes of each",
	Help:    "It also shows the hashes in the PKCS#15 files, which Android reads if the card has no ARA-M.",
	Example: "simperso aram list --card pcsc:0 --json",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardFlags(f, false)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			s, err := open(e)
			if err != nil {
				return err
			}
			if unfinished, err := s.Unfinished(); unfinished && err == nil { // the rules need no PIN, though the tag may
				e.Notef("warning: the last run on this card did not finish, so rules may be missing: run that command again, or simperso restore")
			}
			if err := s.UseClass(false); err != nil {
				return err
			}
			list, err := privileges.Read(s.Terminal)
			switch {
			case err != nil:
				return err
			case !list.Applet && list.Fallback == nil:
				return privileges.ErrNoApplet
			case *asJSON:
				return cli.PrintJSON(e, list)
			}
			list.Print(e.Stdout)
			return nil
		}
	},
}

var aramAddCommand = &cli.Command{
	Name: "add", Summary: "store a rule that gives an app carrier privileges",
	Help: `It is a run like write: checked, recorded and read back, and restore undoes it. A rule that the card has is
not stored again. An APK with several signers gets a rule for each. Its signature is not verified.`,
	Example: `simperso aram add --card pcsc:0 --hash E46872F28B350B7E1F140DE535C2A8D5804F0BE3
simperso aram add --card pcsc:0 --cert app.apk --sha256 --package auto`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		choice := newAppFlags(f)
		sha256 := f.Bool("sha256", false, "take the SHA-256 of --cert, and not the SHA-1 that every applet accepts")
		return onRules(f, func(e *cli.Env) (*aram.Edit, error) { return choice.addition(e, *sha256) })
	},
}

var aramDeleteCommand = &cli.Command{
	Name: "delete", Summary: "delete the rules of an app, or all",
	Help: `It deletes each rule that has the given hash and the given package name, and keeps all others. --cert stands for
both hashes of each certificate in the file. It is a run like write, and restore undoes it.`,
	Example: `simperso aram delete --card pcsc:0 --cert app.apk
simperso aram delete --card pcsc:0 --all`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		choice := newAppFlags(f)
		all := f.Bool("all", false, "delete every rule, also those that are not about carrier privileges")
		return onRules(f, func(*cli.Env) (*aram.Edit, error) { return choice.deletion(*all) })
	},
}

// onRules declares the flags of a run, and returns what carries out an edit.
func onRules(f *cli.Flags, parse func(*cli.Env) (*aram.Edit, error)) func(*cli.Env) error {
	open := cardFlags(f, true)
	rows := newRowFlags(f)
	dryRun := f.Bool("dry-run", false, "print the plan, and change nothing")
	startOver := startOverFlag(f)
	asJSON := jsonFlag(f)
	return func(e *cli.Env) error {
		edit, err := parse(e)
		if err != nil {
			return err
		}
		wanted := settings.Settings{ARAM: edit}
		if err := rows.prepare(e, wanted); err != nil {
			return err
		}
		s, err := open(e)
		if err != nil {
			return err
		}
		if err := reachRows(s, rows); err != nil {
			return err
		}
		s.StartOver = *startOver
		finishFirst(e)
		report, err := s.Fill(perso.Order{Settings: wanted, DryRun: *dryRun})
		if errors.Is(err, privileges.ErrNoApplet) && edit.Add == nil && hasFallback(s) {
			err = refusal.Errorf("the card has no ARA-M, and its rules are in PKCS#15 files: simperso does not change those files")
		}
		return printRun(e, report, err, *asJSON)
	}
}

// hasFallback reports a card that is seen to have the PKCS#15 application.
func hasFallback(s *perso.Session) bool {
	if s.UseClass(false) != nil {
		return false
	}
	list, err := privileges.Read(s.Terminal)
	return err == nil && list.Fallback != nil
}

// appFlags name an app.
type appFlags struct {
	hash cli.Value[aram.Rule]
	name cli.Value[string]
	cert *string
}

const fromManifest = "auto"

func newAppFlags(f *cli.Flags) appFlags {
	return appFlags{
		hash: cli.Flag(f, "hash", "the SHA-1 or SHA-256 of the app's signing certificate, in `HEX`", aram.ParseGrant),
		name: cli.Flag(f, "package", "the app's package `NAME`, or auto for the one in the APK", packageName),
		cert: f.String("cert", "", "the app's signing certificate as a `FILE` in DER or PEM, or its APK"),
	}
}

func packageName(text string) (string, error) {
	if text == fromManifest {
		return text, nil
	}
	err := aram.CheckPackage(text)
	if err != nil && looksLikeFile(text) {
		return "", errFileAsPackage
	}
	return text, err
}

var errFileAsPackage = errors.New("that names a file, and no package: for the name in an APK, pass --cert FILE --package auto")

func looksLikeFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && !info.IsDir() || strings.HasSuffix(strings.ToLower(name), ".apk")
}

// A namedApp is what the flags say. Each part may be missing.
type namedApp struct {
	aram.App
	hash []byte
	name string
}

func (f appFlags) parse() (app namedApp, err error) {
	hash, joined := f.hash.Or("", &err).App()
	app.hash = hash
	app.name = cmp.Or(f.name.Or("", &err), joined)
	switch {
	case err != nil:
		return app, err
	case joined != "" && joined != app.name:
		return app, errors.New("--hash and --package give two package names: leave one out")
	case app.hash != nil && *f.cert != "":
		return app, errors.New("give --hash or --cert, not both")
	case *f.cert != "":
		app.App, err = aram.ReadApp(*f.cert, app.name == fromManifest)
	}
	if err != nil || app.name != fromManifest {
		return app, err
	}
	if app.Package == "" {
		return app, errors.New("--package auto needs an APK as --cert: give one, or the package's name")
	}
	app.name = app.Package
	return app, nil
}

func (f appFlags) addition(e *cli.Env, sha256 bool) (*aram.Edit, error) {
	app, err := f.parse()
	switch {
	case err != nil:
		return nil, err
	case app.name != app.Package && looksLikeFile(app.name): // delete takes it, for a rule that has such a name
		return nil, fmt.Errorf("--package: %w", errFileAsPackage)
	case app.hash != nil && sha256:
		return nil, errors.New("--sha256 is for --cert; --hash is stored as it is")
	case app.hash != nil:
		return &aram.Edit{Add: aram.Rules{aram.Grant(app.hash, app.name)}}, nil
	case app.Signers == nil:
		return nil, errors.New("name the app's certificate: pass --hash or --cert")
	}
	digest := aram.Certificate.SHA1
	if sha256 {
		digest = aram.Certificate.SHA256
	}
	edit := new(aram.Edit)
	for _, c := range app.Signers {
		edit.Add = append(edit.Add, aram.Grant(digest(c), app.name))
	}
	for _, c := range app.Former {
		e.Notef("the app's key was rotated, and older phones may know it only by a former one; to trust that too, add --hash %X", digest(c))
	}
	return edit, nil
}

func (f appFlags) deletion(all bool) (*aram.Edit, error) {
	app, err := f.parse()
	if err != nil {
		return nil, err
	}
	match := &aram.Match{Hashes: app.Hashes(), Package: app.name}
	if app.hash != nil {
		match.Hashes = [][]byte{app.hash}
	}
	named := match.Hashes != nil || match.Package != ""
	switch {
	case all && named:
		return nil, errors.New("--all deletes every rule, so it takes no --hash, --cert or --package")
	case all:
		return &aram.Edit{Clear: true, NeedsApplet: true}, nil
	case !named:
		return nil, errors.New("say which rules: pass --hash, --cert, --package or --all")
	}
	return &aram.Edit{Delete: match}, nil
}
