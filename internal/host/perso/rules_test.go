package perso_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/content/aram"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
	"simkit/internal/phone/modem"
	"simkit/internal/reader/csim"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/modems"
)

const (
	app        = "E46872F28B350B7E1F140DE535C2A8D5804F0BE3"
	neighbours = "ara_m: {kind: full, rules: [" + app + `, "` + app + `:a.one", "` + app + `:a.two"]}`
)

func (d *desk) deleteRule(c card.Card, packageName string) error {
	s, err := d.open(c)
	if err == nil {
		_, err = s.Write(settings.Settings{ARAM: &aram.Edit{Delete: &aram.Match{Package: packageName}}})
	}
	return err
}

// wantRules names each rule by what follows the app's hash.
func wantRules(t *testing.T, c *emu.Card, want ...string) {
	t.Helper()
	var got []string
	for _, r := range c.Profile().ARAM.Rules {
		got = append(got, strings.TrimPrefix(r.String(), app))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("the card has the rules %q, want %q", got, want)
	}
}

// pulledAtStoreData returns a card that carries out n of those, and is gone before it answers the last.
func pulledAtStoreData(c card.Card, n int) card.Card {
	return cards.Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if n == 0 {
			return nil, card.ErrRemoved
		}
		response, err := send(cmd)
		if cmd.INS == aram.InsStoreData {
			n--
		}
		if n == 0 {
			return nil, card.ErrRemoved
		}
		return response, err
	})
}

func TestADeletionKeepsTheNeighbours(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "test-usim", neighbours)
	testkit.Check(t, newDesk(t).deleteRule(c, "a.one"))
	wantRules(t, c, "", ":a.two")
}

func TestACutDeletionLosesNoNeighbour(t *testing.T) {
	t.Parallel()
	for n := 2; n <= 5; n++ { // the first only asks
		d, c := newDesk(t), cards.New(t, "test-usim", neighbours)
		d.ADM = nil
		if err := d.deleteRule(pulledAtStoreData(c, n), "a.one"); !errors.Is(err, perso.ErrUnfinished) {
			t.Fatalf("a cut at %d gives %v", n, err)
		}
		testkit.WantError(t, d.deleteRule(c, "a.two"), "would not finish the access rules")
		if n%2 == 0 {
			testkit.Check(t, d.deleteRule(c, "a.one"))
			wantRules(t, c, "", ":a.two")
		}
		testkit.Check(t, d.restore(c))
		wantRules(t, c, "", ":a.one", ":a.two")
	}
}

func hasChange(changes []perso.Change, from, to string) bool {
	return slices.ContainsFunc(changes, func(c perso.Change) bool { return c.Old == from && c.New == to })
}

func TestStartingOverStoresAgainWhatACutTook(t *testing.T) {
	t.Parallel()
	for _, cutAgain := range []bool{false, true} {
		d, c := newDesk(t), cards.New(t, "test-usim", neighbours)
		testkit.WantError(t, d.deleteRule(pulledAtStoreData(c, 2), "a.one"), "")
		wantRules(t, c)
		changes := perso.Changes(testkit.Must(d.Ledger.All())[0])
		if !hasChange(changes, app+":a.two", "kept") {
			t.Errorf("the record shows only %v", changes)
		}
		_, err := d.write(c, "name=Lab")
		testkit.WantError(t, err, app+", "+app+":a.two")
		d.StartOver = true
		if cutAgain {
			_, err = d.write(pulledAtStoreData(c, 3), "name=Lab")
			testkit.WantError(t, err, "")
			wantRules(t, c, ":a.two")
		}
		report := testkit.Must(d.write(c, "name=Lab"))
		wantRules(t, c, "", ":a.two")
		if !hasChange(report.Changes, "no rule", app) {
			t.Errorf("the run reports %v", report.Changes)
		}
	}
}

func TestAnAppletThatWouldRefuseLeavesTheCardAsItIs(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ applet, rule, words string }{
		{"{kind: strict}", strings.Repeat("AB", 32), "refuses a SHA-256"},
		{"{kind: strict}", app + ":a.one", "refuses a package name"},
		{"{locked: true}", app + ":a.one", "is locked"},
		{"{remove: true}", app, "has no ARA-M"},
	} {
		var log []apdu.Command
		c := cards.New(t, "test-usim", "ara_m: "+test.applet)
		before := cards.Saved(c)
		_, err := newDesk(t).write(cards.Logged(c, &log), "name=Lab aram="+app+","+test.rule)
		testkit.WantError(t, err, test.words)
		if cards.Saved(c) != before || count(log, apdu.Verify, apdu.UpdateBinary) > 0 {
			t.Errorf("%s: the card is changed or sent a key", test.words)
		}
	}
}

func TestAFullAppletStopsTheRunBeforeAnyFile(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "test-usim", "ara_m: {rules: ["+strings.Repeat(app+", ", 63)+app+"]}")
	before := cards.Saved(c)
	_, err := newDesk(t).write(c, "name=Lab aram="+app+":a.one")
	if !errors.Is(err, apdu.NoSpace) || errors.Is(err, perso.ErrUnfinished) || cards.Saved(c) != before {
		t.Errorf("the run ends with %v", err)
	}
}

func TestRulesAreWrittenBesideFilesInEitherClassAndThroughAModem(t *testing.T) {
	t.Parallel()
	links := map[string]func(*emu.Card) card.Card{"fairwaves": func(c *emu.Card) card.Card { return c }}
	for profile, quirk := range map[string]modem.Quirk{"test-usim": modem.Moves, "sysmoisim-sja2": modem.BareCCHO, "sysmoisim-sja5": modem.Huawei} {
		links[profile] = func(c *emu.Card) card.Card {
			return testkit.Must(csim.Open(modems.Plug(modems.New(t, c, quirk)), func(string) {}))
		}
	}
	for profile, link := range links {
		d, c := newDesk(t), cards.New(t, profile, "ara_m: {}")
		testkit.Must(d.write(link(c), subscriber+" aram="+app))
		wantRules(t, c, "")
		cards.Holds(t, c, map[string]string{"USIM/EF.IMSI": "083931140000000010"})
		testkit.Check(t, d.restore(link(c)))
		wantRules(t, c)
	}
}

func TestOnlyARunWithRulesMeetsTheAppletAndHasVersion3(t *testing.T) {
	t.Parallel()
	var log []apdu.Command
	d, c := newDesk(t), cards.New(t, "test-usim")
	testkit.Must(d.write(c, "aram="+app))
	testkit.Must(d.write(cards.Logged(c, &log), "name=Lab"))
	if slices.ContainsFunc(log, func(cmd apdu.Command) bool { return cmd.INS == apdu.ManageChannel || slices.Equal(cmd.Data, aram.AID) }) {
		t.Error("a write without the setting looks for the applet")
	}
	all := testkit.Must(d.Ledger.All())
	if got := fmt.Sprint(all[0].Version, all[1].Version); got != "3 2" {
		t.Errorf("the entries have the versions %s", got)
	}
}

// The run of the sample has deleted the rule for a.one.
func TestAJournalOfVersion3IsUndone(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "test-usim", "ara_m: {rules: ["+app+", raw:E224E116C114"+strings.Repeat("11", 20)+"E30ADB080000000000000001]}")
	testkit.Check(t, deskWith(t, "runs/8999901000000000013F/sample.json", "journal-v3.json").restore(c))
	if rules := c.Profile().ARAM.Rules; len(rules) != 3 || rules[0].String() != app+":a.one" {
		t.Errorf("the card has the rules %v", rules)
	}
}
