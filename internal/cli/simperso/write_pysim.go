package simperso

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"simkit/internal/base/alphabet"
	"simkit/internal/cli"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
	"simkit/internal/host/pysim"
)

// pySimLetters are pySim-prog's short flags.
var pySimLetters = map[string]string{
	"p": "pcsc-device", "d": "device", "b": "baud", "t": "type", "T": "probe", "a": "pin-adm", "A": "pin-adm-hex",
	"e": "erase", "S": "source", "n": "name", "c": "country", "x": "mcc", "y": "mnc", "m": "smsc", "M": "smsp",
	"s": "iccid", "i": "imsi", "k": "ki", "o": "opc", "f": "fplmn", "z": "secret", "j": "num",
}

// pySimShared are the names that write has in common with pySim-prog, and that do not show whose line it is.
var pySimShared = []string{
	"type", "pin-adm", "pin-adm-hex", "name", "mcc", "mnc", "mnclen", "smsc", "smsp", "iccid", "imsi", "msisdn", "ki", "opc", "op",
	"acc", "opmode", "fplmn", "epdgid", "epdgSelection", "pcscf", "ims-hdomain", "impi", "impu", "read-csv", "dry-run",
}

const useABatch = "make the rows with simperso store generate, or bring a key file, and run simperso batch with --store or --keys"

// pySimRefused are the flags that have no counterpart, each with what to do instead.
var pySimRefused = map[string]string{
	"osmocon":      "put the card in a reader and pass -p NUMBER or -d DEVICE; simperso readers lists them",
	"modem-baud":   "leave it out: a modem is spoken to at 115200 baud, and one on USB takes any rate",
	"batch":        useABatch,
	"batch-state":  "a store keeps track of the rows that are used: " + useABatch,
	"card-handler": "have your script move each card and run simperso write, whose exit status is 0 for a good one",
	"write-hlr":    "pass --write-csv, give that file to simperso store import, and run simperso store export --format osmo-hlr-sql",
}

// pySimFlags are the flags that write has for the sake of pySim-prog's scripts.
type pySimFlags struct {
	flags *cli.Flags
	own   []string // their names

	reader                           readerFlags
	source, secret, csv              *string
	country, num                     *int
	probe, erase, verbose, apduTrace *bool
	readIMSI, readICCID              *bool

	options pysim.Options
}

// newPySimFlags comes after all other flags of the command.
func newPySimFlags(f *cli.Flags) *pySimFlags {
	before := cli.FlagNames(f)
	p := &pySimFlags{
		flags:     f,
		reader:    newReaderFlags(f),
		source:    f.String("source", "", "pySim-prog's `cmdline|csv`; with csv, --imsi or --iccid chooses the row of --read-csv"),
		readICCID: f.Bool("read-iccid", false, "use the row with the card's ICCID, as is the default"),
		readIMSI:  f.Bool("read-imsi", false, "use the row with the card's IMSI"),
		csv:       cli.OutputFlag(f, "write-csv", "add the card's row, keys included, to a `FILE` that only its owner can read", cli.AppendedRows),
		num:       f.Int("num", 0, "make a missing IMSI and ICCID from the card's number `N`, as pySim-prog does; a new IMSI gets new keys"),
		secret:    f.String("secret", "", "a `TEXT` that scatters the numbers of --num"),
		country:   f.Int("country", 1, "the calling `CODE` in the ICCID of --num"),
		probe:     f.Bool("probe", false, "only print the card's model"),
		apduTrace: f.Bool("apdu-trace", false, "pySim-prog's name for --trace"),
		erase:     f.Bool("erase", false, "taken for pySim-prog's sake; it erases nothing"),
		verbose:   f.Bool("verbose", false, "taken for pySim-prog's sake; see --watch"),
	}
	for name := range pySimRefused {
		f.String(name, "", "")
		f.Lookup(name).Hidden = true
	}
	f.Lookup("batch").NoOptDefVal = "true"
	p.own = slices.DeleteFunc(cli.FlagNames(f), func(name string) bool { return slices.Contains(before, name) })
	for letter, name := range pySimLetters {
		cli.Shorthand(f, letter, name)
	}
	cli.Abbreviate(f, slices.Concat(p.own, pySimShared))
	return p
}

// used reports a line that was written for pySim-prog.
func (p *pySimFlags) used() bool {
	return cli.UsedShorthand(p.flags) || slices.ContainsFunc(p.own, p.flags.Changed)
}

// translate refuses the flags that have no counterpart, and puts the others in write's own
// terms. It comes before any flag is parsed.
func (p *pySimFlags) translate(e *cli.Env, rows *rowFlags) error {
	for _, name := range slices.Sorted(maps.Keys(pySimRefused)) {
		if p.flags.Changed(name) {
			return fmt.Errorf("pySim-prog's --%s has no counterpart; %s", name, pySimRefused[name])
		}
	}
	if err := pysim.CheckType(cli.Typed(p.flags, "type")); err != nil {
		return fmt.Errorf("--type: %w", err)
	}
	if cli.Typed(p.flags, "type") == "auto" {
		cli.Retype(p.flags, "type", "")
	}
	if !p.used() {
		return nil
	}
	if *p.erase {
		e.Notef("--erase is left out: pySim-prog too erases none of the cards that simperso knows")
	}
	if *p.apduTrace && !p.flags.Changed("trace") {
		if err := p.flags.Set("trace", "true"); err != nil {
			return err
		}
	}
	p.padWithZeros("mcc", 3)
	p.padWithZeros("mnc", 2)
	if cli.Typed(p.flags, "mnclen") == "3" {
		p.padWithZeros("mnc", 3)
	}
	return p.chooseRow(e, rows)
}

func (p *pySimFlags) padWithZeros(name string, length int) {
	if digits := cli.Typed(p.flags, name); alphabet.Digits(digits, 1, length) {
		cli.Retype(p.flags, name, strings.Repeat("0", length-len(digits))+digits)
	}
}

// complete adds to the settings what needs no card.
func (p *pySimFlags) complete(e *cli.Env, wanted *settings.Settings, rows *rowFlags) error {
	if !p.used() {
		return nil
	}
	p.options = pysim.Options{Country: *p.country, KeepsKeys: *p.csv != "", HasRow: rows.used(), Note: e.Notef}
	if p.flags.Changed("num") && !p.fromCSV() {
		p.options.Num = p.num
	}
	if p.flags.Changed("secret") && !p.fromCSV() {
		p.options.Secret = p.secret
	}
	if err := p.options.Complete(wanted); err != nil {
		return err
	}
	if *p.csv != "" && wanted.K == nil && !rows.used() {
		return errNoKeyForCSV
	}
	return nil
}

// fit adapts the settings and the choice of the row to the card.
func (p *pySimFlags) fit(s *perso.Session, wanted *settings.Settings, rows *rowFlags) error {
	if !p.used() {
		return nil
	}
	if err := p.options.Fit(s, wanted); err != nil {
		return err
	}
	if !rows.used() {
		p.options.NoteDefaults(*wanted)
	}
	if p.fromCSV() && wanted.Algo == "" {
		wanted.Algo = pysim.RowAlgo(s.Model)
	}
	if *p.readIMSI {
		return chooseByIMSI(s, rows)
	}
	return nil
}

func (p *pySimFlags) listsTypes() bool { return cli.Typed(p.flags, "type") == "list" }

func printTypes(e *cli.Env) {
	for _, m := range model.All {
		e.Printf("%s\n", pysim.TypeName(m))
	}
}
