package doctor_test

import (
	"slices"
	"strings"
	"testing"

	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/host/doctor"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func examineServices(c *emu.Card) *doctor.Report {
	return testkit.Must(doctor.Examine(testkit.Must(perso.Open(c, perso.Options{})), doctor.Belief{}))
}

func applyServiceFix(t *testing.T, c *emu.Card, fix string) {
	t.Helper()
	args, ok := strings.CutPrefix(fix, "simperso write ")
	if !ok {
		t.Fatalf("the fix is no write: %s", fix)
	}
	var flags []string
	for pair := range slices.Chunk(strings.Fields(args), 2) {
		flags = append(flags, strings.Join(pair, "="))
	}
	s := testkit.Must(perso.Open(c, perso.Options{}))
	if s.Model.ADM.Fixed == nil {
		s.ADM = cards.ADM
	}
	if _, err := s.Write(testkit.Must(cards.FromFlags(flags))); err != nil {
		t.Fatalf("%s: %v", fix, err)
	}
}

func TestTheFixForEachFileOfAServiceWorks(t *testing.T) {
	for _, profile := range []string{"sysmoisim-sja5", "gialer", "sysmosim-gr1"} {
		t.Run(profile, func(t *testing.T) {
			t.Parallel()
			stock := cards.New(t, profile)
			if r := examineServices(stock); len(r.Findings) > 0 {
				t.Fatalf("a new card has %v", r.Findings)
			}
			for _, table := range catalog.Tables {
				held := stock.Profile().MF.Find(table.Path)
				for _, e := range table.Files() {
					f := stock.Profile().MF.Find(e.Path) // a stock card may lack it
					if held == nil || e.NeededBy(table.Decode(held.Data)) == nil || f == nil || f.Deactivated {
						continue
					}
					breakAndMend(t, profile, e.Path, "service-files-missing", (*fs.File).Remove)
					if !e.IsSwitch() {
						breakAndMend(t, profile, e.Path, "service-files-deactivated", func(f *fs.File) { f.Deactivated = true })
					}
				}
			}
		})
	}
}

func breakAndMend(t *testing.T, profile string, p fs.Path, code string, damage func(*fs.File)) {
	c := cards.New(t, profile)
	damage(c.Profile().MF.Find(p))
	found := examineServices(c).Findings
	i := slices.IndexFunc(found, func(f doctor.Finding) bool { return f.Code == code })
	if i < 0 {
		t.Errorf("%s: no %s among %v", catalog.Name(p), code, found)
		return
	}
	applyServiceFix(t, c, found[i].Fix)
	if left := examineServices(c).Findings; len(left) > 0 {
		t.Errorf("%s: %s leaves %v", catalog.Name(p), found[i].Fix, left)
	}
}

func TestServiceFixes(t *testing.T) {
	for _, c := range []struct{ profile, line, fix string }{
		{"test-usim", "files: {ADF.USIM/EF.EST: {remove: true}}", "simperso write --ust -2,-34,-35"},
		{"test-usim", "files: {ADF.USIM/EF.EHPLMNPI: {remove: true}}", "simperso write --ust -73"},
		{"test-usim", "ist: [6, 8]", "simperso write --ist -8"},
		{"test-usim", "files: {ADF.USIM/EF.EHPLMN: {data: 62F210, deactivated: true}}", "simperso write --ust +71 --ehplmn 001-01"},
		{"test-usim", "files: {ADF.USIM/EF.EPSNSC: {deactivated: true, access: read=pin1 update=pin1}}", "simperso write --ust -85"},
		{"test-usim", "files: {ADF.USIM/EF.EPSNSC: {remove: true}, ADF.USIM/EF.UST: {access: read=pin1}}", "simperso cannot write"},
		{"fairwaves", "ust: [6]", "simperso cannot write"},
	} {
		card := cards.New(t, c.profile, c.line)
		found := examineServices(card).Findings
		if len(found) != 1 || !strings.HasPrefix(found[0].Fix, c.fix) {
			t.Errorf("%s: %v, want the fix %s", c.line, found, c.fix)
			continue
		}
		if !strings.HasPrefix(c.fix, "simperso write") {
			continue
		}
		applyServiceFix(t, card, found[0].Fix)
		if left := examineServices(card).Findings; len(left) > 0 {
			t.Errorf("%s leaves %v", c.fix, left)
		}
	}
}

func TestAStockCardsServicesAreWarningsWithFixes(t *testing.T) {
	for profile, warnings := range map[string]int{"sysmoisim-sja5": 1, "sysmousim-sjs1": 2, "sysmosim-gr1": 1} {
		c := cards.New(t, profile)
		r := examineServices(c)
		if len(r.Findings) > 0 || len(r.Warnings) != warnings || !strings.Contains(r.Warnings[0].Message, "as on a stock") {
			t.Fatalf("%s: %+v", profile, r)
		}
		for _, warning := range r.Warnings {
			applyServiceFix(t, c, warning.Fix)
		}
		if r := examineServices(c); len(r.Findings)+len(r.Warnings) > 0 {
			t.Errorf("%s, after the fix: %+v", profile, r)
		}
	}
}

func TestAHiddenHomeListWhileTheIMSIIsInDoubt(t *testing.T) {
	card := cards.New(t, "test-usim", "files: {ADF.USIM/EF.EHPLMN: {data: 62F210, deactivated: true}}")
	s := testkit.Must(perso.Open(card, perso.Options{}))
	found := testkit.Must(doctor.Examine(s, doctor.Belief{IMSI: "262010000000009"})).Findings
	if len(found) != 2 || found[0].Code != "imsi-differs" || found[1].Fix != "simperso write --ust +71" {
		t.Errorf("%v, want imsi-differs, and a fix that names no network", found)
	}
}
