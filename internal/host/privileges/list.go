package privileges

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	"simkit/internal/content/aram"
	"simkit/internal/host/statusword"
)

// A List is a card's rules, and what Android makes of them.
type List struct {
	Applet   bool      `json:"ara_m"`
	Rules    []Rule    `json:"rules"`
	Fallback *Fallback `json:"fallback"` // nil if the card has none
}

// A Rule is one of the ARA-M's.
type Rule struct {
	Hash    hexfmt.Bytes `json:"hash"`
	Package string       `json:"package,omitempty"`
	AID     hexfmt.Bytes `json:"aid,omitempty"` // of the applet that it is about, if any
	Hex     hexfmt.Bytes `json:"hex"`
	Android aram.Verdict `json:"android"`
	Reason  string       `json:"reason,omitempty"`
}

// Lost is the verdict on a rule that would be granted, but for another that breaks all.
const Lost aram.Verdict = "lost"

// A Fallback is the PKCS#15 application.
type Fallback struct {
	Hashes []hexfmt.Bytes `json:"hashes"`
	Hidden bool           `json:"hidden"` // by the ARA-M, even if that is empty
	Damage string         `json:"damage,omitempty"`
}

// Read lists a card's rules. It needs no PIN.
func Read(t *terminal.Terminal) (*List, error) {
	list := &List{Rules: []Rule{}}
	err := With(t, func(a Applet) error {
		rules, err := a.Rules()
		list.Applet = true
		list.Rules = Judge(rules)
		return err
	})
	if err != nil && !errors.Is(err, ErrNoApplet) {
		return nil, err
	}
	err = within(t, aram.FallbackAID, func(c channel) error {
		list.Fallback = &Fallback{Hashes: []hexfmt.Bytes{}, Hidden: list.Applet}
		return list.Fallback.read(c)
	})
	if err != nil && !errors.Is(err, errAbsent) {
		return nil, err
	}
	return list, nil
}

// Judge gives each rule its verdict among the others.
func Judge(rules aram.Rules) []Rule {
	judged := make([]Rule, len(rules))
	for i, r := range rules {
		judged[i] = Rule{AID: r.Applet(), Hex: r.Bytes()}
		judged[i].Hash, judged[i].Package = r.App()
		judged[i].Android, judged[i].Reason = r.Judge()
	}
	culprit := slices.IndexFunc(judged, func(r Rule) bool { return r.Android == aram.BreaksAll })
	for i, r := range judged {
		if culprit >= 0 && r.Android == aram.Granted {
			judged[i].Android = Lost
			judged[i].Reason = fmt.Sprintf("rule %d cannot be parsed", culprit+1)
		}
	}
	return judged
}

func (f *Fallback) read(c channel) error {
	b, err := f.readFile(c, aram.FileACRF)
	if err != nil {
		return err
	}
	files, damage := aram.ParseACRF(b)
	f.noteDamage(aram.FileACRF, damage)
	for _, id := range files {
		b, err := f.readFile(c, id)
		if err != nil {
			return err
		}
		hashes, damage := aram.ParseACCF(b)
		f.noteDamage(id, damage)
		f.Hashes = append(f.Hashes, hashes...)
	}
	return nil
}

// readFile reads as much as Android does. A file that the card refuses counts as damage.
func (f *Fallback) readFile(c channel, id fs.FID) (b []byte, err error) {
	_, err = c.do(apdu.Command{INS: apdu.Select, P2: 0x04, Data: id.Bytes()})
	if err == nil {
		b, err = c.do(apdu.Command{INS: apdu.ReadBinary, Le: aram.FileRoom})
	}
	if statusword.IsRefusal(err) {
		f.noteDamage(id, err)
		return nil, nil
	}
	if err != nil {
		return nil, refusal.Errorf("reading the PKCS#15 file %v: %w", id, err)
	}
	return b, nil
}

func (f *Fallback) noteDamage(id fs.FID, damage error) {
	if damage != nil && f.Damage == "" {
		f.Damage = fmt.Sprintf("file %v: %v", id, damage)
	}
}

// Name says whom a rule is about.
func (r Rule) Name() string {
	name := r.Hash.String()
	if name == "" {
		name = "(no hash)"
	}
	switch {
	case aram.CheckPackage(r.Package) == nil:
		name += ":" + r.Package
	case r.Package != "":
		name += fmt.Sprintf(":%q", r.Package)
	}
	if len(r.AID) > 0 {
		name += " for applet " + r.AID.String()
	}
	return name
}

// Outcome says what Android makes of a rule.
func (r Rule) Outcome() string {
	switch r.Android {
	case aram.Granted:
		return "Android grants carrier privileges"
	case aram.Dropped:
		return "Android drops it: " + r.Reason
	case Lost:
		return "Android loses it: " + r.Reason
	}
	return "Android loses every rule over it: " + r.Reason
}

// Print writes a line for each rule. The caller's writer reports a failure.
func (l *List) Print(w io.Writer) {
	switch {
	case !l.Applet:
		fmt.Fprintln(w, "the card has no ARA-M")
	case len(l.Rules) == 0:
		fmt.Fprintln(w, "the ARA-M holds no rules")
	}
	for i, r := range l.Rules {
		fmt.Fprintf(w, "rule %d  %s  %s\n", i+1, r.Name(), r.Outcome())
	}
	if l.Fallback == nil {
		return
	}
	outcome := Rule{Android: aram.Granted}.Outcome()
	if l.Fallback.Hidden {
		outcome = "hidden: Android reads no PKCS#15 file of a card with an ARA-M, even an empty one"
	}
	for _, hash := range l.Fallback.Hashes {
		fmt.Fprintf(w, "PKCS#15  %v  %s\n", hash, outcome)
	}
	if l.Fallback.Damage != "" {
		fmt.Fprintf(w, "PKCS#15  %s\n", l.Fallback.Damage)
	}
}
