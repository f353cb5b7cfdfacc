package validate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/host/perso"
)

// errHiddenRule is no flaw: the card can follow a rule that it does not show.
var errHiddenRule = errors.New("its EF.ARR cannot be read")

// A brokenRule ends a sentence about a file whose access rule does not resolve.
type brokenRule string

func (b brokenRule) Error() string { return string(b) }

func brokenf(format string, args ...any) error { return brokenRule(fmt.Sprintf(format, args...)) }

// ownPINs is the security environment in which an application has its own PIN (TS 102 221, 9.3.1).
const ownPINs = 0x01

// rule resolves a file's rule for each security environment, and returns that of the usual one.
func (s survey) rule(p fs.Path) (fs.Rule, error) {
	security := s.infos[p].Security
	if security.Form != fs.Referenced {
		rule, err := security.Rule()
		if err != nil {
			return rule, brokenf("has a %v", err)
		}
		return rule, nil
	}
	b := security.Value
	if len(b) == 3 {
		return s.ruleIn(p, fs.FIDFrom(b), int(b[2]))
	}
	if len(b) < 4 || len(b)%2 != 0 {
		return fs.Rule{}, brokenf("has a malformed reference to EF.ARR, %X", b)
	}
	var usual fs.Rule
	var seen []byte
	for pair := range slices.Chunk(b[2:], 2) {
		if slices.Contains(seen, pair[0]) {
			return usual, brokenf("has two rules for security environment %02X", pair[0])
		}
		rule, err := s.ruleIn(p, fs.FIDFrom(b), int(pair[1]))
		if err != nil {
			return usual, fmt.Errorf("%w, for security environment %02X", err, pair[0])
		}
		if seen == nil || pair[0] == ownPINs {
			usual = rule
		}
		seen = append(seen, pair[0])
	}
	return usual, nil
}

func (s survey) ruleIn(p fs.Path, id fs.FID, record int) (fs.Rule, error) {
	arr, err := s.ARR(p, id)
	if errors.Is(err, apdu.FileNotFound) && s.infos[p].Kind == fs.DF { // some cards look inside a directory
		arr = p.Child(id)
	}
	info, err := s.Stat(arr)
	switch {
	case perso.IsFault(err):
		return fs.Rule{}, err
	case errors.Is(err, apdu.FileNotFound):
		return fs.Rule{}, brokenf("refers to an EF.ARR %v that is in no directory above it", id)
	case err != nil:
		return fs.Rule{}, errHiddenRule
	case record < 1 || record > info.Records():
		return fs.Rule{}, brokenf("refers to record %d of %s, which has %d", record, catalog.Name(arr), info.Records())
	}
	b, err := s.Read(arr, record)
	switch {
	case perso.IsFault(err):
		return fs.Rule{}, err
	case err != nil:
		return fs.Rule{}, errHiddenRule
	case len(ef.Unpad(b)) == 0:
		return fs.Rule{}, brokenf("refers to record %d of %s, which is empty", record, catalog.Name(arr))
	}
	rule, err := fs.ParseRule(b)
	if err != nil {
		return rule, brokenf("refers to record %d of %s, which is a %v", record, catalog.Name(arr), err)
	}
	return rule, nil
}

// hasRule leaves a file without a security attribute to the check of the FCPs.
func (s survey) hasRule(p fs.Path) bool { return s.infos[p].Security.Form != 0 }

func (s survey) rulesResolve() (verdict, error) {
	var broken, stock, hidden []string
	for _, e := range catalog.All() {
		if !s.hasRule(e.Path) {
			continue
		}
		switch _, err := s.rule(e.Path); {
		case errors.As(err, new(brokenRule)) && slices.Contains(s.Model.Stock.Unresolved, e.Path):
			stock = append(stock, fmt.Sprintf("%s %v, %s", catalog.Name(e.Path), err, s.Model.AsSold()))
		case errors.As(err, new(brokenRule)):
			broken = append(broken, catalog.Name(e.Path)+" "+err.Error())
		case errors.Is(err, errHiddenRule):
			hidden = append(hidden, catalog.Name(e.Path))
		case errors.Is(err, card.ErrRemoved):
			return verdict{}, err
		}
	}
	if broken == nil && hidden != nil {
		return skip("the rules of %d files, such as %s, are in an EF.ARR that cannot be read; the others resolve", len(hidden), hidden[0]), nil
	}
	return flaws("each file's access rule resolves", broken).with(stock), nil
}

// conditions judges the files that a phone uses: the mandatory ones, and those of the services that are on.
func (s survey) conditions() (verdict, error) {
	used, err := s.usedFiles()
	if err != nil {
		return verdict{}, err
	}
	found, err := s.judge(used)
	return s.unproved(found, "the rules are right, but behind a modem any key may still be verified, so a read does not show that the card follows them"), err
}

func (s survey) judge(used []*catalog.Entry) (verdict, error) {
	var found, doubts []string
	for _, e := range used {
		if !s.hasRule(e.Path) {
			continue
		}
		rule, err := s.rule(e.Path)
		if errors.Is(err, card.ErrRemoved) {
			return verdict{}, err
		}
		if err != nil { // the check of the rules reports it
			continue
		}
		flaw, doubt := s.judgeRule(e, rule)
		if all := slices.Concat(flaw, doubt); all != nil && s.Model.Stock.HasRule(e.Path, rule) {
			flaw = nil
			doubt = []string{strings.Join(all, " and ") + ", " + s.Model.AsSold()}
		}
		if s.refusesToRead(e, rule) {
			flaw = append(flaw, "refuses a read that its rule allows")
		}
		for _, text := range flaw {
			found = append(found, catalog.Name(e.Path)+" "+text)
		}
		for _, text := range doubt {
			doubts = append(doubts, catalog.Name(e.Path)+" "+text)
		}
	}
	return flaws("a phone can read and update what the specifications let it, and no more", found).with(doubts), nil
}

func (s survey) usedFiles() (used []*catalog.Entry, err error) {
	for _, e := range catalog.All() {
		if e.Mandatory {
			used = append(used, e)
		}
	}
	for _, table := range catalog.Tables {
		if !s.hasRule(table.Path) {
			continue
		}
		b, err := s.Read(table.Path, 0) // without PIN1 no service is known to be on
		if perso.IsFault(err) {
			return nil, err
		}
		for _, e := range table.Files() {
			if e.NeededBy(table.Decode(b)) != nil {
				used = append(used, e)
			}
		}
	}
	return used, nil
}

// refusesToRead is for a mandatory file, since a card need not follow the rule that it shows.
func (s survey) refusesToRead(e *catalog.Entry, rule fs.Rule) bool {
	return e.Mandatory && s.levelOf(rule[fs.Read]) <= s.reached && errors.Is(s.selected[e.Path].err, apdu.AccessDenied)
}

// conditionsAsSIM looks at a UICC as a 2G phone does. It presents no PIN in that class, where
// the card may have another.
func (s survey) conditionsAsSIM() (verdict, error) {
	if !s.present(ef.PathSST.Dir()) {
		return skip("the card has no DF.GSM"), nil
	}
	used, err := s.usedFiles()
	if err != nil {
		return verdict{}, err
	}
	found, err := s.judgeAsSIM(used)
	s.err = cmp.Or(s.err, s.Restart(false))
	return found, err
}

func (v *validator) judgeAsSIM(used []*catalog.Entry) (verdict, error) {
	v.Refresh() // what class 00 could read says nothing of this class
	if err := v.Reset(true); err != nil {
		return verdict{}, err
	}
	_, err := v.Select(fs.MF)
	if perso.IsFault(err) {
		return verdict{}, err
	}
	if err != nil {
		return skip("the card does not answer in class A0: %v", err), nil
	}
	s := v.survey(used)
	if v.err != nil {
		return verdict{}, v.err
	}
	if v.PINEnabled() {
		s.reached = anyone
	}
	return s.judge(used)
}
