package validate_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/internal/host/validate"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// said joins what the checks of a status found.
func said(r *validate.Report, status validate.Status) (text string) {
	for _, c := range r.Checks {
		if c.Status == status {
			text += c.Actual + "\n"
		}
	}
	return text
}

func TestAccessConditions(t *testing.T) {
	for _, c := range []struct{ file, access, failed, warned, says string }{
		{"ADF.USIM/EF.Keys", "read=pin1 update=adm1", "access-uicc", "", "EF.Keys is updated with ADM1, not with PIN1"},
		{"ADF.USIM/EF.FPLMN", "read=pin1", "access-uicc", "", "EF.FPLMN can never be updated"},
		{"ADF.USIM/EF.EPSLOCI", "read=pin1+pin2 update=pin1", "access-uicc", "", "EF.EPSLOCI is read with PIN1+PIN2"},
		{"DF.GSM/EF.LOCI", "read=pin1 update=pin2", "access-sim access-uicc", "", "EF.LOCI is updated with PIN2"},
		{"ADF.ISIM/EF.IMPI", "read=adm1 update=adm1", "access-uicc", "", "EF.IMPI is read with ADM1"},
		{"ADF.USIM/EF.IMSI", "read=always update=adm1", "", "access-uicc", "EF.IMSI is read with no PIN"},
		{"ADF.USIM/EF.UST", "read=pin1 update=pin1", "", "access-uicc", "EF.UST is updated with PIN1, not with an ADM key"},
		{"ADF.USIM/EF.SMS", "read=pin1 update=adm1", "", "access-uicc", "EF.SMS is updated with ADM1"},
		{"ADF.USIM/EF.Keys", "read=pin1|adm1 update=adm1|pin1", "", "", ""},
		{"ADF.USIM/EF.MSISDN", "read=pin1 update=pin1", "", "", ""}, // the issuer's choice
		{"ADF.USIM/EF.VGCS", "read=adm1", "", "", ""},               // its service is off
	} {
		r := report(t, cards.New(t, "test-usim", "files: {"+c.file+": {access: "+c.access+"}}"), "", validate.Options{})
		all := said(r, validate.Failed) + said(r, validate.Warning)
		if with(r, validate.Failed) != c.failed || with(r, validate.Warning) != c.warned || !strings.Contains(all, c.says) {
			t.Errorf("%s with %s: %q fail, %q warn: %s", c.file, c.access, with(r, validate.Failed), with(r, validate.Warning), all)
		}
	}
}

func TestAccessRulesThatDoNotResolve(t *testing.T) {
	for reference, want := range map[string]string{
		"6F060D":       "record 13 of ADF.USIM/EF.ARR, which has 12",
		"6F0600":       "record 0 of",
		"6F060C":       "record 12 of ADF.USIM/EF.ARR, which is empty",
		"6F9901":       "an EF.ARR 6F99 that is in no directory",
		"6F060101000D": "which has 12, for security environment 00",
		"6F0601010101": "two rules for security environment 01",
		"6F06010100":   "malformed reference",
		"6F0600010101": "",
	} {
		c := cards.New(t, "test-usim")
		c.Profile().MF.Find("USIM/6FB1").Security = fs.Security{Form: fs.Referenced, Value: testkit.Hex(reference)}
		r := report(t, c, "", validate.Options{})
		if got := said(r, validate.Failed); !strings.Contains(got, want) || (want != "") != (with(r, validate.Failed) == "access-rules") {
			t.Errorf("%s: %q fail: %s", reference, with(r, validate.Failed), got)
		}
	}
}

func TestEachClassIsJudgedAlone(t *testing.T) {
	refusing := cards.Answering(func(c apdu.Command) bool { return c.CLA == apdu.ClassGSM && c.INS == apdu.ReadBinary }, "9804")
	r := report(t, cards.Hooked(cards.New(t, "test-usim"), refusing), "", validate.Options{})
	if with(r, validate.Failed) != "access-sim" || !strings.Contains(said(r, validate.Failed), "EF.IMSI refuses a read") {
		t.Errorf("%q fail: %s", with(r, validate.Failed), said(r, validate.Failed))
	}
	r = report(t, cards.New(t, "test-usim", "classes: [uicc]"), "", validate.Options{})
	if r.Failed > 0 || !strings.Contains(with(r, validate.Skipped), "access-sim") {
		t.Errorf("without class A0, %q fail and %q are skipped", with(r, validate.Failed), with(r, validate.Skipped))
	}
}

func TestNoTwinFails(t *testing.T) {
	for _, profile := range model.Names() {
		if r := report(t, cards.New(t, profile), "", validate.Options{}); r.Failed > 0 {
			t.Errorf("%s: %s", profile, said(r, validate.Failed))
		}
	}
}

func TestOnlyAModelsOwnFlawsAreWarnings(t *testing.T) {
	for _, c := range []struct{ profile, line, failed, says string }{
		{"sysmousim-sjs1", "ust: [8, 9, 35, 45, 47, 52, 53, 55]", "", "as on a stock sysmoUSIM-SJS1, ADF.USIM/EF.ACL is missing for service 35"},
		{"sysmousim-sjs1", "ust: [8, 6]", "service-tables", "EF.BDN is missing for service 6"},
		{"opencells-v1", "ust: [8]", "service-tables", "EF.OCI is missing for service 8"},
		{"fairwaves", "sst: [6]", "", "as on a stock Fairwaves"},
		{"sysmosim-gr1", "files: {DF.TELECOM/EF.LND: {kind: linear, records: 2, record_size: 30}}", "", "is linear, not cyclic, as on a stock"},
		{"sysmoisim-sja5", "", "", "EF.UPLMNWLAN is deactivated for service 60"},
		{"sysmoisim-sja5", "files: {ADF.USIM/DF.5GS/EF.5GAUTHKEYS: {deactivated: true}}", "service-tables", "EF.5GAUTHKEYS is deactivated for service 123"},
		{"fairwaves", "ust: [85]", "service-tables", "EF.EPSLOCI is updated with ADM1, not with PIN1, as on a stock"},
		{"sysmoisim-sja5", "files: {ADF.USIM/EF.BDN: {access: read=adm1 update=pin1}}", "access-uicc", "EF.BDN is read with ADM1"},
		{"gsm-sim", "files: {DF.TELECOM/EF.ADN: {deactivated: true}}", "", ""}, // fixed dialling is enabled
	} {
		r := report(t, cards.New(t, c.profile, c.line), "", validate.Options{})
		if all := said(r, validate.Failed) + said(r, validate.Warning); with(r, validate.Failed) != c.failed || !strings.Contains(all, c.says) {
			t.Errorf("%s with %s: %q fail: %s", c.profile, c.line, with(r, validate.Failed), all)
		}
	}
}

func TestEachReportShowsAWarning(t *testing.T) {
	r := report(t, cards.New(t, "fairwaves"), "", validate.Options{})
	var text, html, junit bytes.Buffer
	r.WriteText(&text, true)
	testkit.Check(t, errors.Join(r.WriteHTML(&html), r.WriteJUnit(&junit)))
	for shown, wants := range map[string][]string{
		text.String():                         {"warning service-tables", "0 failed", "warning access-rules", ", 2 warnings\n"},
		html.String():                         {`<td class="warning">warning`, "<details open>"},
		junit.String():                        {"<system-out>warning: ", `failures="0"`},
		string(testkit.Must(json.Marshal(r))): {`"warnings":2`, `"status":"warning"`},
	} {
		for _, want := range append(wants, "as on a stock Fairwaves") {
			if !strings.Contains(shown, want) {
				t.Errorf("no %q in\n%s", want, shown)
			}
		}
	}
}

func TestSQNRulesAreNoFailure(t *testing.T) {
	for settings, warned := range map[string]string{
		"sqn_check: false":              "3g-replay ims-replay",
		"sqn_ind_bits: 0\nsqn_delta: 1": "",
		"sqn: FFFFFFFFFFFF":             "",
	} {
		c := cards.New(t, "test-usim", settings)
		for range 2 {
			if r := report(t, c, set1, validate.Options{}); r.Failed > 0 || with(r, validate.Warning) != warned {
				t.Errorf("%s: %q fail, %q warn", settings, with(r, validate.Failed), with(r, validate.Warning))
			}
		}
	}
}
