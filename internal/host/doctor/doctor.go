// Package doctor says why a card will not authenticate, from the card or from a log. It needs no
// ADM key, and changes nothing on the card: its 3G challenges are stale, so the card proves its key with AUTS.
package doctor

import (
	"cmp"
	"errors"
	"fmt"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/homekey"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
	"simkit/internal/keys/subscriber"
	"simkit/internal/phone/gsup"
)

// Belief is what the network holds for the card. Each part is optional.
type Belief struct {
	Key      settings.KeySettings
	SQN      *aka.SQN
	INDBits  *int
	AMF      *aka.AMF
	Serves   subscriber.Networks
	Serving  ef.PLMN // the network in whose name RES* is derived, if a log does not say
	IMSI     ef.IMSI
	MNCLen   int
	SUCIKeys []homekey.Key
	HLR      *gsup.Client
	// SpendVector lets one real challenge of the HLR reach the card, to check its SQN
	// where the key is not known. If the card accepts it, its SQN moves.
	SpendVector bool

	withCard, cardHasKey bool // for a log that is read after the card was examined
}

// With completes a belief with the key, and with what else a row says. wanted has the row's settings.
func (b Belief) With(wanted settings.Settings, row subscriber.Subscriber) Belief {
	b.Key = wanted.KeySettings
	b.IMSI = cmp.Or(b.IMSI, wanted.IMSI)
	b.MNCLen = cmp.Or(b.MNCLen, wanted.MNCLen)
	b.INDBits = cmp.Or(b.INDBits, wanted.INDBits)
	if row.K == nil {
		return b
	}
	b.Serves = row.Serves
	if row.UnusedOPc != nil { // the algorithm may be the mistake
		b.Key.OPc = row.UnusedOPc
	}
	if row.OP != nil { // the mistakes are about what the file has
		b.Key.OP = row.OP
		b.Key.OPc = nil
	}
	if !row.SQNAssumed {
		b.SQN = cmp.Or(b.SQN, &row.SQN)
	}
	b.AMF = cmp.Or(b.AMF, &row.AMF)
	return b
}

// A Finding is one thing that is wrong.
type Finding struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Fix     string `json:"fix"`
}

// A Report is the diagnosis.
type Report struct {
	Findings []Finding `json:"findings"`
	// Warnings are what a card of this model is known to get wrong, and what may be meant.
	Warnings []Finding `json:"warnings"`
	// Facts are what the evidence shows, whether right or wrong.
	Facts []string `json:"facts"`
	// CardSQN is the highest that the card has accepted, if it has said so.
	CardSQN   *Number  `json:"card_sqn,omitempty"`
	Unchecked []string `json:"unchecked"` // what could not be looked at, and why

	keyProved bool // the card has the given key for 3G
}

func newReport() Report {
	return Report{Findings: []Finding{}, Warnings: []Finding{}, Facts: []string{}, Unchecked: []string{}}
}

type doctor struct {
	*perso.Session
	Belief
	Report
	imsi ef.IMSI
}

func (d *doctor) find(code, fix, format string, args ...any) {
	d.Findings = append(d.Findings, Finding{code, fmt.Sprintf(format, args...), fix})
}

func (d *doctor) warn(code, fix, format string, args ...any) {
	d.Warnings = append(d.Warnings, Finding{code, fmt.Sprintf(format, args...), fix})
}

func (d *doctor) fact(format string, args ...any) {
	d.Facts = append(d.Facts, fmt.Sprintf(format, args...))
}

func (d *doctor) unchecked(format string, args ...any) {
	d.Unchecked = append(d.Unchecked, fmt.Sprintf(format, args...))
}

// Examine looks at the card's PINs, its files and its keys.
func Examine(s *perso.Session, b Belief) (*Report, error) {
	d := &doctor{Session: s, Belief: b, Report: newReport()}
	if err := s.UseClass(false); err != nil {
		return nil, err
	}
	locked, err := d.pins()
	if err != nil {
		return &d.Report, err
	}
	if locked {
		d.unchecked("the files and the keys, which need PIN1")
		return &d.Report, nil
	}
	d.checkAMF()
	for _, step := range []func() error{s.NeedPIN, d.lastRun, d.files, d.keys, d.privileges} {
		if err := step(); err != nil {
			return &d.Report, err
		}
	}
	return &d.Report, nil
}

// lastRun warns of a card that is half written. A record that is out of reach does not end the examination.
func (d *doctor) lastRun() error {
	if unfinished, err := d.Unfinished(); unfinished && err == nil {
		d.warn("run-unfinished", "run that command again, or simperso restore",
			"the last run on this card did not finish, so keys, files or access rules may be half changed")
	}
	return nil
}

func (d *doctor) pins() (locked bool, err error) {
	for n, ref := range []fs.KeyRef{fs.PIN1, fs.PIN2} {
		tries, err := d.Tries(ref)
		if perso.IsFault(err) {
			return false, err
		}
		if err != nil || tries > 0 {
			continue
		}
		fix := fmt.Sprintf("set it anew: simperso write --puk%d PUK --pin%[1]d PIN", n+1)
		if left, err := d.PUKTries(ref); err == nil && left == 0 {
			fix = "its PUK is blocked too, so only the card's vendor can help"
		}
		d.find("pin-blocked", fix, "%v is blocked", ref)
		locked = locked || ref == fs.PIN1 && d.PINEnabled()
	}
	return locked, nil
}

// read returns nil for a file that the card does not show. A fault is kept in *fault.
func (d *doctor) read(p fs.Path, record int, fault *error) []byte {
	b, err := d.Read(p, record)
	if perso.IsFault(err) {
		*fault = errors.Join(*fault, err)
	}
	return b
}
