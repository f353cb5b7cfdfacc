package simperso

import (
	"errors"
	"fmt"
	"strings"

	"simkit/internal/auth"
	"simkit/internal/batch"
	"simkit/internal/cli"
	"simkit/internal/hexfmt"
	"simkit/internal/keyfile"
	"simkit/internal/perso"
	"simkit/internal/plan"
	"simkit/internal/refusal"
	"simkit/internal/secret"
	"simkit/internal/store"
)

// keyFileFlags declares what a key file may leave unsaid, and returns what parses it.
func keyFileFlags(f *cli.Flags) func() (keyfile.Options, error) {
	transport := cli.Flag(f, "transport-key", "the AES key, in `HEX`, under which the file's keys are encrypted", hexOf(16, 24, 32))
	columns := f.StringArray("column-key", nil, "the key of one encrypted column, as pySim takes it: `COLUMN:HEX`")
	inClear := f.Bool("clear-keys", false, "the file's keys are not encrypted, although it says so")
	encoding := f.String("encoding", "", "the code page of a file that is not Unicode, a `NAME` such as windows-1252")
	short := f.Bool("short-imsi", false, "the file's IMSIs are meant to have fewer than 15 digits")
	return func() (o keyfile.Options, err error) {
		o = keyfile.Options{TransportKey: transport.Or(nil, &err), Clear: *inClear, Encoding: *encoding, ShortIMSI: *short}
		for _, pair := range *columns {
			name, text, _ := strings.Cut(pair, ":")
			text, textErr := secret.Resolve("", text)
			key, keyErr := hexfmt.ParseLen(text, 16, 24, 32)
			if textErr != nil || keyErr != nil {
				return o, errors.Join(errors.New("--column-key: expected a column's name, a colon and an AES key in hex"), textErr)
			}
			if o.ColumnKeys == nil {
				o.ColumnKeys = map[string][]byte{}
			}
			o.ColumnKeys[name] = key
		}
		return o, err
	}
}

// rowFlags say where a card's row is.
type rowFlags struct {
	*storeFlags
	keys, readCSV *string
	fileOptions   func() (keyfile.Options, error)
	number        *string

	store *store.Store // once it is open
}

func newRowFlags(f *cli.Flags) *rowFlags {
	r := &rowFlags{
		storeFlags: newStoreFlags(f),
		keys:       f.String("keys", "", "take the card's row from a key `FILE`, with no store"),
		readCSV:    f.String("read-csv", "", "the same, by pySim-prog's name for it: `FILE`"),
		number:     new(string),
	}
	r.fileOptions = keyFileFlags(f)
	return r
}

func (r *rowFlags) withRowChoice(f *cli.Flags) *rowFlags {
	r.number = f.String("row", "", "use the row with this `ICCID|IMSI`, not the card's own")
	return r
}

func (r *rowFlags) file() string { return *r.keys + *r.readCSV }

func (r *rowFlags) used() bool { return *r.location != "" || r.file() != "" }

// prepare checks the flags and opens the store, before any card is touched.
func (r *rowFlags) prepare(e *cli.Env, s plan.Settings) (err error) {
	switch {
	case *r.keys != "" && *r.readCSV != "", *r.location != "" && r.file() != "":
		return errors.New("give only one of --store, --keys and --read-csv")
	case !r.used() && *r.number != "":
		return errors.New("--row needs --store or --keys")
	case r.used() && (s.K != nil || s.OPc != nil || s.IMSI != "" || s.ICCID != ""):
		return errors.New("the row gives the ICCID, the IMSI and the keys, so their flags would make the card disagree with it; to choose a row, use --row")
	case *r.location != "":
		r.store, err = r.open(e)
	}
	return err
}

func (r *rowFlags) options(s plan.Settings) (keyfile.Options, error) {
	o, err := r.fileOptions()
	o.OP, o.Algo = s.OP, s.Algo
	return o, err
}

// find returns the row of the session's card, by its ICCID or, for a command that only
// reads, by its IMSI. It gives the session the row's secrets and the store's journals.
func (r *rowFlags) find(s *perso.Session, settings plan.Settings, byIMSI bool) (row store.Row, err error) {
	numbers := []string{string(s.ICCID)}
	if *r.number != "" {
		numbers[0] = strings.TrimRight(*r.number, "Ff")
	} else if byIMSI && s.NeedPIN() == nil {
		imsi, _, _ := plan.Identity(s.Files()) // without it the ICCID must do
		numbers = append(numbers, string(imsi))
	}
	found := false
	if r.store != nil {
		s.Vault = r.store
		for i := 0; i < len(numbers) && !found && (err == nil || errors.Is(err, store.ErrNoRow)); i++ {
			row, err = r.store.Find(numbers[i])
			found = err == nil
		}
	} else {
		var o keyfile.Options
		if o, err = r.options(settings); err == nil {
			row.Subscriber, found, err = keyfile.Find(r.file(), o, numbers...)
		}
	}
	switch {
	case found && (*r.number == "" || row.ICCID == s.ICCID):
		batch.UseRow(s, row.Subscriber) // the secrets of another card's row would cost this one a try
	case found:
	case err == nil || errors.Is(err, store.ErrNoRow):
		err = refusal.Errorf("there is no row for %s; check that these are this card's keys, or choose a row with --row", strings.Join(numbers, " or "))
	}
	return row, err
}

// believed returns the settings of a command that compares a card with a key: the flags'
// own, or the row's.
func (r *rowFlags) believed(s *perso.Session, settings plan.Settings) (plan.Settings, store.Row, error) {
	if !r.used() {
		if settings.K == nil && settings.Given() {
			return settings, store.Row{}, errors.New("the key's other flags need --ki")
		}
		return settings, store.Row{}, nil
	}
	row, err := r.find(s, settings, true)
	if err == nil && row.K == nil {
		err = fmt.Errorf("the row of %v has no key", row)
	}
	if err == nil {
		err = row.Apply(&settings)
	}
	return settings, row, err
}

// openWithKey opens the card of a command that compares it with a key, and finds that key.
func openWithKey(e *cli.Env, open func(*cli.Env) (*perso.Session, error), overlay func(*plan.Settings) error, rows *rowFlags,
) (s *perso.Session, settings plan.Settings, row store.Row, err error) {
	if err = overlay(&settings); err == nil && settings.RandomK {
		err = errors.New("--ki random is for write")
	}
	if err == nil && settings.K != nil {
		_, err = settings.Key(auth.GSM)
	}
	if err == nil {
		err = rows.prepare(e, settings)
	}
	if err == nil {
		s, err = open(e)
	}
	if err == nil {
		settings, row, err = rows.believed(s, settings)
	}
	return s, settings, row, err
}
