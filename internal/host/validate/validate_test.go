package validate_test

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/host/doctor"
	"simkit/internal/host/inspect"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
	"simkit/internal/host/validate"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/ledgers"
)

const set1 = "ki=" + cards.Set1K + " opc=" + cards.Set1OPc

func run(ctx context.Context, t testing.TB, c card.Card, l *ledger.Ledger, key string, o validate.Options) (*validate.Report, error) {
	s, err := perso.Open(c, perso.Options{ADM: cards.ADM, Ledger: l, Note: func(string) {}})
	if err != nil {
		return nil, err
	}
	if s.Model.ADM.Fixed != nil {
		s.ADM = nil
	}
	if o.Key = cards.Settings(t, key).KeySettings; o.MaxChallenges == 0 {
		o.MaxChallenges = validate.DefaultMaxChallenges
	}
	return validate.Run(ctx, s, o)
}

func report(t *testing.T, c card.Card, key string, o validate.Options) *validate.Report {
	t.Helper()
	r, err := run(t.Context(), t, c, nil, key, o)
	testkit.Check(t, err)
	return r
}

// with lists the checks of a status, without the numbers of test sets.
func with(r *validate.Report, status validate.Status) string {
	var ids []string
	for _, c := range r.Checks {
		if c.Status == status {
			ids = append(ids, regexp.MustCompile(`-\d+$`).ReplaceAllString(c.ID, ""))
		}
	}
	slices.Sort(ids)
	return strings.Join(slices.Compact(ids), " ")
}

func command(ins apdu.Instruction, more func(apdu.Command) bool) func(apdu.Command) bool {
	return func(c apdu.Command) bool { return c.INS == ins && (more == nil || more(c)) }
}

// rewriting changes each response of the card that is picked, given the command that caused it.
func rewriting(change func(origin apdu.Command, response []byte) []byte) cards.Hook {
	var origin apdu.Command
	return func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS != apdu.GetResponse {
			origin = cmd
		}
		response, err := send(cmd)
		return change(origin, response), err
	}
}

func replacing(from, to string) cards.Hook {
	return rewriting(func(_ apdu.Command, b []byte) []byte { return bytes.ReplaceAll(b, testkit.Hex(from), testkit.Hex(to)) })
}

// flipping changes a byte of the answers to AUTHENTICATE that start with a tag, if the card
// was asked in the ISIM or was not.
func flipping(tag byte, at int, isim bool) cards.Hook {
	inISIM := false
	return rewriting(func(origin apdu.Command, b []byte) []byte {
		if origin.INS == apdu.Select && origin.P1 == 4 {
			inISIM = origin.Data[6] == 4
		}
		if origin.INS == apdu.Authenticate && inISIM == isim && len(b) > at+2 && b[0] == tag {
			b[at] ^= 1
		}
		return b
	})
}

func TestEachCheckCanFailAlone(t *testing.T) {
	const otherKey = "8008 6D696C656E616765 8110" + cards.K + "8310" + cards.OPc
	var lastAUTN []byte
	for i, c := range []struct {
		want, line string
		hook       cards.Hook
	}{
		{want: ""},
		{want: "atr", line: "atr: 3B9E96801FC78031E073FE211B6673696D6B697400"},
		{want: "atr-voltage", line: "atr: 3B021450"},
		{want: "select-parent", hook: cards.Answering(command(apdu.Select, func(c apdu.Command) bool { return c.P1 == 3 }), "6A86")},
		{want: "select-path", hook: cards.Answering(command(apdu.Select, func(c apdu.Command) bool { return c.P1 == 8 }), "6A86")},
		{want: "select-application", hook: cards.Answering(command(apdu.Select, func(c apdu.Command) bool { return len(c.Data) == 7 }), "6A82")},
		{want: "status", hook: cards.Answering(command(apdu.Status, func(c apdu.Command) bool { return c.P2 == 1 }), "6A86")},
		{want: "sw-file-not-found", hook: cards.Answering(command(apdu.Select, func(c apdu.Command) bool { return bytes.Equal(c.Data, []byte{0x2F, 0xAB}) }), "6F00")},
		{want: "sw-no-file", hook: replacing("6986", "6985")},
		{want: "sw-offset", hook: cards.Answering(command(apdu.ReadBinary, func(c apdu.Command) bool { return c.P2 == 0x40 }), "9000")},
		{want: "sw-structure", hook: replacing("6981", "6A83")},
		{want: "sw-instruction", hook: cards.Answering(command(0x02, nil), "6E00")},
		{want: "sw-class", hook: cards.Answering(func(c apdu.Command) bool { return c.CLA == 0x30 }, "9000")},
		{want: "channels", hook: func(c apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
			c.CLA &^= 3 // one selection for all channels
			return send(c)
		}},
		{want: "fcp", hook: replacing("83026F31", "83026F32")},
		{want: "mandatory-files", line: "files: {ADF.USIM/EF.THRESHOLD: {remove: true}}"},
		{want: "file-sizes", line: "files: {ADF.USIM/EF.Keys: {size: 32}}"},
		{want: "short-file-ids", line: "files: {ADF.USIM/EF.Keys: {sfi: 1D}, ADF.USIM/EF.EHPLMN: {sfi: 08}}"},
		{want: "short-file-ids", hook: cards.Answering(command(apdu.ReadBinary, func(c apdu.Command) bool { return c.P1 == 0x86 }), "6A82")},
		{want: "service-tables", line: "ust: 6"},
		{want: "ussd-download", hook: cards.Answering(command(apdu.Envelope, nil), "6D00")},
		{want: "2g-answers", line: "files: {7F4B/4F01: " + otherKey + "}"},
		{want: "3g-auts", line: "files: {7F4B/4F02: " + otherKey + "}"},
		{want: "ims-auts", hook: flipping(0xDC, 15, true)},
		{want: "3g-answers", hook: flipping(0xDB, 12, false)},
		{want: "ims-answers", hook: flipping(0xDB, 2, true)},
		{want: "3g-bad-mac ims-bad-mac", hook: replacing("9862", "6F00")},
		{want: "3g-replay ims-replay", hook: func(c apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
			if c.INS == apdu.Authenticate && c.P2 == 0x81 {
				if bytes.Equal(c.Data, lastAUTN) {
					return testkit.Hex("6985"), nil
				}
				lastAUTN = c.Data
			}
			return send(c)
		}},
	} {
		var broken card.Card = cards.New(t, "test-usim", c.line)
		if c.hook != nil {
			broken = cards.Hooked(broken, c.hook)
		}
		if r := report(t, broken, set1, validate.Options{}); with(r, validate.Failed) != c.want {
			t.Errorf("case %d: %q fail, want %q", i, with(r, validate.Failed), c.want)
		}
	}
}

func TestEachGroupOfSetsCanFailAlone(t *testing.T) {
	var key []byte // the last that was written for 3G or for 2G
	broken := func(when func(origin apdu.Command, response []byte) bool) cards.Hook {
		return rewriting(func(origin apdu.Command, b []byte) []byte {
			if origin.INS == apdu.UpdateBinary && len(origin.Data) == 200 && origin.Data[0] == 0x80 {
				key = origin.Data
			}
			if origin.INS == apdu.Authenticate && len(b) > 12 && !bytes.Contains(key, testkit.Hex(cards.K)) && when(origin, b) {
				b[len(b)-3] ^= 1
			}
			return b
		})
	}
	has := func(text string) bool { return bytes.Contains(key, []byte(text)) }
	for want, hook := range map[string]cards.Hook{
		"":                         broken(func(apdu.Command, []byte) bool { return false }),
		"gsm-milenage-op":          broken(func(c apdu.Command, _ []byte) bool { return c.P2 == 0x80 && has("\x82\x10") }),
		"milenage-op milenage-opc": broken(func(c apdu.Command, b []byte) bool { return c.P2 == 0x81 && b[0] == 0xDC && has("milenage") }),
		"tuak-op tuak-opc":         broken(func(c apdu.Command, b []byte) bool { return c.P2 == 0x81 && b[0] == 0xDB && has("tuak") }),
		"a8v":                      broken(func(c apdu.Command, _ []byte) bool { return c.P2 == 0x82 }),
		"comp128v1 comp128v2 comp128v3 gsm-milenage-op gsm-milenage-opc": broken(func(c apdu.Command, _ []byte) bool { return c.P2 == 0x80 }),
	} {
		key = nil
		c := cards.New(t, "test-usim", "ki: "+cards.K, "opc: "+cards.OPc)
		before := cards.Saved(c)
		r := report(t, cards.Hooked(c, hook), "", validate.Options{TestSets: true})
		if got := with(r, validate.Failed); got != want || cards.Saved(c) != before {
			t.Errorf("%q fail, want %q; or the card is not put back", got, want)
		}
		if want == "" && r.Passed < 2*(19+20+6)+19 {
			t.Errorf("only %d checks pass; skipped: %s", r.Passed, with(r, validate.Skipped))
		}
	}
}

func TestTheCardIsPutBackAfterAnInterruptOrARemoval(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	for _, profile := range []string{"test-usim", "sysmoisim-sja5", "sysmousim-sjs1", "gialer"} {
		c := cards.New(t, profile, "ki: "+cards.Set1K, "opc: "+cards.Set1OPc, "sqn: 4020")
		before, l, sets := cards.Saved(c), ledgers.New(t), validate.Options{TestSets: true}
		ctx, interrupt := context.WithCancel(t.Context())
		left := 100 + random.IntN(400)
		_, err := run(ctx, t, cards.Hooked(c, rewriting(func(_ apdu.Command, b []byte) []byte {
			if left--; left == 0 {
				interrupt()
			}
			return b
		})), l, set1, sets)
		if interrupt(); !errors.Is(err, context.Canceled) || cards.Saved(c) != before {
			t.Errorf("%s is not put back after an interrupt: %v", profile, err)
		}
		for range 3 {
			if _, err := run(t.Context(), t, cards.PulledAfter(c, 50+random.IntN(500)), l, set1, sets); !errors.Is(err, card.ErrRemoved) {
				t.Errorf("%s: %v", profile, err)
			}
		}
		if r, err := run(t.Context(), t, c, l, set1, sets); err != nil || r.Failed > 0 || cards.Saved(c) != before || len(testkit.Must(l.Unfinished(ledger.Card{}))) > 0 {
			t.Errorf("%s is not put back after removals: %v", profile, err)
		}
	}
}

func TestKeysThatCannotBeReadAreNotLostUnasked(t *testing.T) {
	for key, want := range map[string]string{"": "--accept-key-loss", set1: "the given key is not the card's"} {
		c := cards.New(t, "gialer")
		before := cards.Saved(c)
		_, err := run(t.Context(), t, c, nil, key, validate.Options{TestSets: true})
		if testkit.WantError(t, err, want); cards.Saved(c) != before {
			t.Error("the card has changed")
		}
	}
	if r := report(t, cards.New(t, "gialer"), "", validate.Options{TestSets: true, AcceptKeyLoss: true}); !strings.Contains(with(r, validate.Skipped), "keys-restored") {
		t.Errorf("skipped: %s", with(r, validate.Skipped))
	}
}

func TestFacts(t *testing.T) {
	if r := report(t, cards.New(t, "test-usim"), "", validate.Options{}); r.PublishedKey != "TS 55.205 set 1 (milenage)" || r.Challenges != 1 || r.SQNMoved {
		t.Errorf("with no key: %+v", r.Facts())
	}
	if r := report(t, cards.New(t, "sysmousim-sjs1"), "", validate.Options{}); r.PublishedKey != "" {
		t.Errorf("with a key of its own: %+v", r.Facts())
	}
	if r := report(t, cards.New(t, "test-usim", "sres: 2"), set1, validate.Options{}); r.SRESFunction != 2 || !r.SQNMoved || r.Failed > 0 {
		t.Errorf("with function 2: %+v", r.Facts())
	}
	var log []apdu.Command
	r := report(t, cards.Logged(cards.New(t, "test-usim"), &log), set1, validate.Options{MaxChallenges: 3})
	if sent := len(slices.DeleteFunc(log, func(c apdu.Command) bool { return c.INS != apdu.Authenticate })); sent != 3 || !strings.Contains(with(r, validate.Skipped), "2g-answers") {
		t.Errorf("%d challenges; skipped: %s", sent, with(r, validate.Skipped))
	}
	if r := report(t, cards.New(t, "test-usim", "pin1_enabled: true"), "", validate.Options{}); r.Failed > 0 || !strings.Contains(with(r, validate.Skipped), "service-tables") {
		t.Errorf("with no PIN: failed %s; skipped %s", with(r, validate.Failed), with(r, validate.Skipped))
	}
}

func TestReportsHoldNoKeyAndEscapeText(t *testing.T) {
	r := report(t, cards.New(t, "test-usim", "ki: "+cards.K, "algo: xor"), "ki="+cards.K+" algo=xor", validate.Options{})
	r.Checks = append(r.Checks, validate.Check{ID: "x", Group: "g", Status: validate.Failed, Actual: "<script>&\x1B"})
	var text, html, junit bytes.Buffer
	r.WriteText(&text, false)
	testkit.Check(t, errors.Join(r.WriteHTML(&html), r.WriteJUnit(&junit)))
	all := strings.ToUpper(text.String() + html.String() + junit.String() + string(testkit.Must(json.Marshal(r))))
	if strings.Contains(all, cards.K[:8]) || strings.Contains(html.String(), "<script>") || strings.Contains(text.String(), "\x1B") {
		t.Error("a report holds the key, or a card's text as markup")
	}
	var suite struct {
		Failures int        `xml:"failures,attr"`
		Cases    []struct{} `xml:"testcase"`
	}
	if err := xml.Unmarshal(junit.Bytes(), &suite); err != nil || suite.Failures != 1 || len(suite.Cases) != len(r.Checks) {
		t.Errorf("JUnit: %+v, %v", suite, err)
	}
}

// FuzzGarbageCard runs each of simperso's jobs on a card that answers nonsense.
// garbage is what a broken card answers, for [cards.Replaying].
var garbage = [][]byte{
	{},
	slices.Concat(make([]byte, 12), testkit.Hex("04 6201 9000 02 6C00 03 00 9000 0A 6206820442210001 9000"), make([]byte, 400)),
	slices.Concat(make([]byte, 30), testkit.Hex("05 DB0100 9000 04 DC00 9000"), make([]byte, 400)),
}

const jobs = 5

// survive does one of the jobs on a broken card. An error is fine; a panic or a hang is not.
func survive(t *testing.T, c card.Card, job byte) {
	s, err := perso.Open(c, perso.Options{ADM: cards.ADM, Note: func(string) {}})
	if err != nil {
		return
	}
	settings := cards.Settings(t, set1+" imsi=313410000000001 name=x msisdn=1 smsc=2 vgcs=1 pcscf=a")
	switch job % jobs {
	case 0:
		_, _ = s.Write(settings)
	case 1:
		_, _ = validate.Run(t.Context(), s, validate.Options{Key: settings.KeySettings, MaxChallenges: 30})
	case 2:
		_, _ = doctor.Examine(s, doctor.Belief{Key: settings.KeySettings})
	case 3:
		if info, err := inspect.Describe(s); err == nil {
			testkit.Check(t, info.Print(io.Discard))
		}
	default:
		if p, err := inspect.Dump(s, inspect.DumpOptions{}); err == nil {
			testkit.Must(p.Marshal())
		}
	}
}

func TestEveryJobEndsOnACardThatAnnouncesDataForEver(t *testing.T) {
	t.Parallel()
	for job := range byte(jobs) {
		for _, junk := range garbage {
			survive(t, cards.Replaying(cards.New(t, "test-usim"), junk), job)
		}
	}
}

func FuzzGarbageCard(f *testing.F) {
	for job := range byte(jobs) {
		for _, junk := range garbage {
			f.Add(job, junk)
		}
	}
	renew := cards.Renewing(f, cards.New(f, "test-usim").Profile())
	f.Fuzz(func(t *testing.T, job byte, junk []byte) {
		c := cards.Replaying(renew(), junk)
		// After the junk, each of hundreds of files costs 32 GET RESPONSE commands. One input in 32 sits that out.
		if crc32.ChecksumIEEE(junk)%32 != 0 {
			c = cards.PulledAfter(c, len(junk)+100)
		}
		survive(t, c, job)
	})
}

func TestAnother2GAnswerOnlyWarnsWhereNoSourceConfirmsTheAlgorithm(t *testing.T) {
	t.Parallel()
	otherAnswer := func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS == apdu.Authenticate && cmd.P2 != 0x81 {
			cmd.Data = bytes.Clone(cmd.Data)
			cmd.Data[1] ^= 1
		}
		return send(cmd)
	}
	for profile, want := range map[string]validate.Status{"gialer": validate.Warning, "sysmousim-sjs1": validate.Failed} {
		c := cards.Hooked(cards.New(t, profile, "ki: "+cards.Set1K, "opc: "+cards.Set1OPc), otherAnswer)
		if ids := with(report(t, c, set1, validate.Options{}), want); !strings.Contains(ids, "2g-answers") {
			t.Errorf("%s: the checks with status %s are %q", profile, want, ids)
		}
	}
}
