package simulation

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/test/testkit"
)

var gpSequences = flag.Uint64("gp-sequences", 64, "how many sequences of simperso gp to run")

const (
	demoCAP     = "../../content/cap/testdata/demo.cap"
	demoPackage = "F00102030405"
)

// A gpTwin is a card with a security domain, and what an onlooker knows of its authentications.
type gpTwin struct {
	*twin
	boxed     gp.KeySet
	wrongKeys bool // they have cost a try since the counter was full
}

func gpICCID(n int) ef.ICCID { return ef.WithCheckDigit(fmt.Sprint("89999010000000077", n)) }

func numberedKeys(n int) gp.KeySet {
	key := func(role int) []byte { return bytes.Repeat([]byte{0xA0 + 2*byte(role), 2 * byte(n)}, 8) }
	return gp.KeySet{ENC: key(0), MAC: key(1), DEK: key(2)}
}

// keys returns the memory in which the twin keeps its first set.
func (t *gpTwin) keys() gp.KeySet {
	if sets := t.Profile().ISD.KeySets; sets != nil {
		return (*sets)[0].KeySet()
	}
	f := t.Profile().MF.Find("MF/A515/6F22")
	key := func(record int) []byte { return f.Data[record*f.RecordLen+3:][:16] }
	return gp.KeySet{ENC: key(0), MAC: key(1), DEK: key(2)}
}

func (t *gpTwin) spent() int { return *t.Profile().ISD.MaxTries - *t.Profile().ISD.Tries }

func newGPTwin(m *model.Model, n int, protocol gp.Protocol) *gpTwin {
	t := &gpTwin{twin: newTwin(m, n, twinSpec{iccid: gpICCID(n)}), boxed: numberedKeys(n)}
	if sets := t.Profile().ISD.KeySets; sets != nil {
		own := numberedKeys(n)
		*sets = []gp.StoredKeys{{Version: 1, Protocol: protocol, ENC: own.ENC, MAC: own.MAC, DEK: own.DEK}}
	}
	for role, key := range t.keys().Keys() {
		copy(key.Value, t.boxed.Keys()[role].Value)
	}
	return t
}

func keyFlags(prefix string, keys gp.KeySet) []string {
	return strings.Fields(fmt.Sprintf("--%[1]s-enc %[2]X --%[1]s-mac %[3]X --%[1]s-dek %[4]X", prefix, keys.ENC, keys.MAC, keys.DEK))
}

// A gpWorld has two cards, whose keys are in a store and in a key file.
type gpWorld struct {
	*world
	*testing.T
	dice   dice
	source source
	cards  []*gpTwin
}

func gpTemplate(t *testing.T) string {
	dir := scratch(t)
	lines := "iccid,kic1,kid1,kik1\n"
	for n := range 2 {
		keys := numberedKeys(n)
		lines += fmt.Sprintf("%s,%X,%X,%X\n", gpICCID(n), keys.ENC, keys.MAC, keys.DEK)
	}
	importRows(dir, mainStore, testkit.WriteFile(t, dir+"/file.csv", lines))
	return dir
}

func TestGlobalPlatform(t *testing.T) {
	t.Parallel()
	template := gpTemplate(t)
	for seed := *firstSeed; seed < *firstSeed+*gpSequences; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			d := dice{Rand: rand.New(rand.NewPCG(seed, 2))}
			w := &gpWorld{world: &world{dir: scratch(t)}, T: t, dice: d, source: pick(d, noStore, mainStore, keyFile)}
			must(os.CopyFS(w.dir, os.DirFS(template)))
			w.link = pick(d, noLink, noLink, noLink, serialReader, channelModem, sharedModem)
			m := testkit.Must(model.ByName(pick(d, "test-usim", "test-usim", "sysmoisim-sja5")))
			for n := range 2 {
				w.cards = append(w.cards, newGPTwin(m, n, pick(d, gp.SCP02, gp.SCP03)))
			}
			w.logf("%s, through %q", m.Name, w.link)
			for n := range 4 {
				w.step(n)
			}
		})
	}
}

func (w *gpWorld) fail(format string, args ...any) {
	w.Fatalf("%s\n%s", fmt.Sprintf(format, args...), &w.log)
}

func (w *gpWorld) step(n int) {
	d := w.dice
	t := w.cards[pick(d, 0, 0, 0, 1)]
	access := w.sourceFlags(w.source)
	if w.source == noStore {
		access = keyFlags("key", t.keys())
	}
	if d.oneIn(4) {
		w.tryWrongKeys(t)
	}
	args := slices.Concat(pick(d,
		[]string{"put-keys", "--no-way-back", "--random"},
		[]string{"put-keys", "--no-way-back", "--random"},
		append([]string{"put-keys", "--no-way-back"}, keyFlags("new-key", numberedKeys(10+n))...),
		[]string{"install", demoCAP, "--security-level", "03"},
		[]string{"list"},
	), access)
	if t.wrongKeys {
		w.finish(t, []string{"list"}, access)
	}
	before := fmt.Sprintf("%X", t.keys().ENC)
	if w.run(t, args, w.fault(t, args), false).status != 0 {
		if d.oneIn(3) && w.source != noStore {
			w.finish(w.cards[1-slices.Index(w.cards, t)], args)
		}
		w.finish(t, args)
	}
	w.checkDone(t, args[0], before)
}

// fault mostly strikes where it hurts: around an authentication, PUT KEY or LOAD.
func (w *gpWorld) fault(t *gpTwin, args []string) fault {
	d := w.dice
	if d.oneIn(3) {
		return fault{kind: pick(d, fullDisk, diskHiccup, killBefore, killAfter), on: diskWrite, at: 1 + d.IntN(pick(d, 6, 13))}
	}
	before := 0
	count := &process{twin: t.twin, watch: func(_ *twin, _ apdu.Command, exchange func()) {
		before++
		exchange()
	}}
	if args[0] == "list" {
		args = slices.Concat([]string{"delete", demoPackage}, args[1:])
	}
	w.simperso(slices.Concat([]string{"gp"}, args, []string{"--card", "emu:A", "--dry-run"}), count)
	return fault{kind: pick(d, pull, lostAnswer, lostAnswer, glitch, lateGlitch, killAfter, swap), on: anyCommand, at: before - 2 + d.IntN(pick(d, 11, 11, 24))}
}

// tryWrongKeys offers the other card's keys, or only one wrong key, again and again.
func (w *gpWorld) tryWrongKeys(t *gpTwin) {
	wrong := numberedKeys(50)
	switch own := t.keys(); w.dice.IntN(3) {
	case 0:
		wrong.ENC = own.ENC
	case 1:
		wrong.MAC = own.MAC
	}
	before := t.spent()
	ciphered := []string{"--security-level", "03"} // or else SCP03 does not use ENC
	for range 2 {
		args := slices.Concat(pick(w.dice, []string{"list"}, []string{"delete", demoPackage}), keyFlags("key", wrong), ciphered)
		f := fault{}
		if w.dice.oneIn(2) {
			f = w.fault(t, args)
		}
		if w.run(t, args, f, true).status == 0 {
			w.fail("wrong keys have worked")
		}
		wrong.DEK = numberedKeys(51).DEK
	}
	t.wrongKeys = t.wrongKeys || t.spent() > before
}

// finish repeats a command without a fault. It needs the override only if an authentication is not known to have worked.
func (w *gpWorld) finish(t *gpTwin, parts ...[]string) {
	args := slices.Concat(parts...)
	out := w.run(t, args, fault{}, false)
	if out.status == 1 && strings.Contains(out.stderr, "none is tried again") {
		if strings.Contains(out.stderr, "going on with") && strings.Contains(out.stderr, "no answer") {
			w.fail("a change of keys that was cut once needs an override")
		}
		out = w.run(t, append(args, "--force-keys"), fault{}, false)
	}
	if out.status != 0 || t.spent() != 0 {
		w.fail("the same command does not finish")
	}
}

// run checks the rules that hold after any command.
func (w *gpWorld) run(t *gpTwin, args []string, f fault, wrong bool) output {
	var breach string
	forced := slices.Contains(args, "--force-keys")
	p := &process{fault: f, twin: t.twin, intruder: w.cards[1-slices.Index(w.cards, t)].twin}
	p.watch = func(reached *twin, cmd apdu.Command, exchange func()) {
		spent := t.spent()
		exchange()
		switch {
		case reached != t.twin && cmd.INS == gp.InsInitializeUpdate:
			breach = "another card is sent INITIALIZE UPDATE"
		case t.spent() <= spent || forced:
		case spent > 1 || spent == 1 && (wrong || t.wrongKeys):
			breach = "a further failed authentication is risked"
		}
		t.wrongKeys = t.wrongKeys && t.spent() > 0
	}
	out := w.simperso(slices.Concat([]string{"gp"}, args, []string{"--card", "emu:A"}), p)
	w.logf("%s: %v, %v: status %d, %d tries spent\n%s%s", t.name, args, f, out.status, t.spent(), out.stdout, out.stderr)
	if breach != "" {
		w.fail("%s", breach)
	}
	if !wrong && strings.Contains(out.stderr, "cryptogram") {
		w.fail("the command has tried keys that the card lacks")
	}
	if bytes.Equal(w.cards[0].keys().ENC, w.cards[1].keys().ENC) && !slices.Contains(args, "--new-key-enc") && args[0] == "put-keys" && out.status == 0 {
		w.fail("a card has got the other's keys")
	}
	w.checkKeysKnown(t, out)
	return out
}

func (w *gpWorld) checkKeysKnown(t *gpTwin, out output) {
	keys := t.keys()
	if strings.Contains(strings.ToUpper(out.stdout+out.stderr), fmt.Sprintf("%X", keys.ENC)) {
		w.fail("a key is shown")
	}
	if bytes.Equal(keys.ENC, t.boxed.ENC) {
		return
	}
	args := []string{"history", "--show-secrets"}
	if w.source == mainStore {
		args = append(args, w.sourceFlags(mainStore)...)
	}
	if !strings.Contains(w.simperso(args, new(process)).stdout, fmt.Sprintf("enc %X  mac %X  dek %X", keys.ENC, keys.MAC, keys.DEK)) {
		w.fail("the card's keys are not in the history")
	}
}

func (w *gpWorld) checkDone(t *gpTwin, action, oldKey string) {
	key := fmt.Sprintf("%X", t.keys().ENC)
	isDemo := func(i gp.Instance) bool { return strings.HasPrefix(i.AID.String(), demoPackage) }
	switch {
	case action == "install" && !slices.ContainsFunc(t.Profile().ISD.Instances, isDemo):
		w.fail("the applet is not installed")
	case (action == "put-keys") == (key == oldKey):
		w.fail("the card's keys are not as the command says")
	case action == "put-keys" && w.source == mainStore:
		export := w.simperso(append([]string{"store", "export", "--format", "csv"}, w.sourceFlags(mainStore)...), new(process))
		if !strings.Contains(export.stdout, strings.ToLower(key)) {
			w.fail("the row lacks the card's keys")
		}
	}
}
