// Package simperso holds the commands of the program of that name, one to a file.
package simperso

import (
	"errors"
	"sync"

	"simkit/card/fs"
	"simkit/internal/cli"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// Program is simperso.
var Program = &cli.Command{
	Name: "simperso", Summary: "program, inspect and validate SIM cards, real or emulated",
	Help: `Hex is taken in any case, with 0x, spaces, colons, hyphens or commas. A secret may be given as @FILE or env:NAME.
The exit status is 0 when done, 1 if the card or a check said no, and 2 for bad usage or input.
The pages named docs/... are installed in share/doc/simkit, under /usr or wherever bin is.`,
	Example: "simperso info --card pcsc:0",
	Sub: []*cli.Command{
		readersCommand, infoCommand, writeCommand, batchCommand, restoreCommand, ledgerCommand, validateCommand,
		doctorCommand, authCommand, getCommand, setCommand, filesCommand, dumpCommand, diffCommand, shellCommand,
		aramCommand, gpCommand, otaCommand, storeCommand, opcCommand, calcCommand,
	},
}

func jsonFlag(f *cli.Flags) *bool { return f.Bool("json", false, "print one JSON document") }

func hexOf(sizes ...int) func(string) ([]byte, error) {
	return func(text string) ([]byte, error) { return settings.ParseHex(text, sizes...) }
}

func block(text string) ([16]byte, error) {
	b, err := settings.ParseHex(text, 16)
	if err != nil {
		return [16]byte{}, err
	}
	return [16]byte(b), nil
}

func plainText(text string) (string, error) { return text, nil }

// accessFlags declares what opens a card's files, and returns what parses it.
func accessFlags(f *cli.Flags, withADM bool) func(*cli.Env) (perso.Options, error) {
	pin := cli.Flag(f, "pin", "the card's PIN1, as `DIGITS`, if it asks for it", settings.ParsePIN)
	forcePIN := f.Bool("force-pin", false, "present a PIN or PUK although it has been refused, or has one try left")
	kind := cli.Flag(f, "type", "the card's `MODEL`, in place of the one its ATR shows", model.ByName)
	adm := func(*perso.Options, *error) {}
	if withADM {
		adm = admFlags(f)
	}
	return func(e *cli.Env) (o perso.Options, err error) {
		o = perso.Options{
			PIN:      pin.Optional(&err),
			ForcePIN: *forcePIN,
			Model:    kind.Or(nil, &err),
			Ledger:   newLedger(e),
			Note:     func(text string) { e.Notef("%s", text) },
		}
		adm(&o, &err)
		return o, err
	}
}

// newLedger returns the ledger of the state folder.
func newLedger(e *cli.Env) *ledger.Ledger {
	dir, err := e.State()
	var mu sync.Mutex // a batch's readers share it
	warned := map[string]bool{}
	return &ledger.Ledger{
		Folder: ledger.Folder{Dir: dir, Missing: err, AroundWrite: e.AroundWrite},
		Warn: func(err error) {
			mu.Lock()
			defer mu.Unlock()
			if !warned[err.Error()] {
				warned[err.Error()] = true
				e.Notef("%v", err)
			}
		},
		AtEnd: e.Defer,
	}
}

func startOverFlag(f *cli.Flags) *bool {
	return f.Bool("start-over", false, "set the card's unfinished run aside, and start from what the card holds")
}

func admFlags(f *cli.Flags) func(*perso.Options, *error) {
	adm := cli.Flag(f, "pin-adm", "the ADM `KEY`: 8 digits, or 16 hex digits", settings.ParseADM)
	admHex := cli.Flag(f, "pin-adm-hex", "the ADM key in `HEX`, as pySim-prog takes it", hexOf(8))
	force := f.Bool("force-adm", false, "present the ADM key although a wrong one has been tried")
	ref := cli.Flag(f, "adm-ref", "which `KEY` that is on a card of unknown model, such as adm2 or key05 (default adm1)", fs.ParseKeyRef)
	pin2 := cli.Flag(f, "old-pin2", "the card's PIN2, as `DIGITS`", settings.ParsePIN)
	return func(o *perso.Options, err *error) {
		o.ADM = adm.Optional(err)
		o.ForceADM = *force
		o.ADMRef = ref.Or(0, err)
		o.PIN2 = pin2.Optional(err)
		inHex := admHex.Or(nil, err)
		if inHex == nil {
			return
		}
		if o.ADM != nil {
			*err = errors.New("give --pin-adm or --pin-adm-hex, not both")
			return
		}
		o.ADM = (*[8]byte)(inHex)
	}
}
