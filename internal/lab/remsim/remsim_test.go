package remsim

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"simkit/card"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/remote"
	"simkit/internal/test/testkit/rig"
)

// patient waits for ever, but not before a refusal. A test shortens what it is about.
var patient = times{request: time.Hour, write: time.Hour, pong: time.Hour, ownPong: time.Hour, card: time.Hour, answer: time.Hour}

type lab struct {
	*Server
	t            *testing.T
	server, bank string

	mu    sync.Mutex
	lines []string
}

func startAt(t *testing.T, address string, waits times) *lab {
	l := &lab{t: t}
	l.Server = testkit.Must(listen(testkit.Must(ParseAddress(address)), func(line string) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.lines = append(l.lines, line)
	}, waits))
	t.Cleanup(func() { testkit.Check(t, l.Close()) })
	l.server = l.Address().String()
	l.bank = l.Server.bank.listener.Addr().String()
	return l
}

func start(t *testing.T, waits times) *lab {
	t.Parallel()
	return startAt(t, "0", waits)
}

// insert returns what takes the card out again, and where the result of Attach arrives.
func (l *lab) insert(c card.Card) (remove func(), ended <-chan error) {
	ctx, remove := context.WithCancel(l.t.Context())
	result := make(chan error, 1)
	go func() { result <- l.Attach(ctx, c) }()
	return remove, result
}

func (l *lab) said() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Join(l.lines, "\n")
}

func (l *lab) says(words string) {
	l.t.Helper()
	rig.Until(l.t, "the server says "+words, func() bool { return strings.Contains(l.said(), words) })
}

// A puppet answers as its test tells it, and shows what it is sent. A reset shows as "reset".
type puppet struct {
	card.Card
	got     chan string
	answers chan string
	atr     string
}

func newPuppet() *puppet {
	return &puppet{got: make(chan string, 100), answers: make(chan string, 100), atr: "3b00"}
}

func (p *puppet) Reset() ([]byte, error) {
	atr := testkit.Hex(p.atr)
	p.got <- "reset"
	return atr, nil
}

func (p *puppet) Transmit(command []byte) ([]byte, error) {
	p.got <- fmt.Sprintf("%x", command)
	answer, ok := <-p.answers
	if !ok {
		return nil, card.ErrRemoved
	}
	return testkit.Hex(answer), nil
}

func (p *puppet) gets(t *testing.T, events ...string) {
	t.Helper()
	for _, want := range events {
		if got := <-p.got; got != want {
			t.Fatalf("the card got %s, want %s", got, want)
		}
	}
}

func atrFrame(atr string) string {
	return remote.Frame("aa", fmt.Sprintf("3006020100020100 04%02x%s", len(atr)/2, atr))
}

func (l *lab) withPuppet() (*puppet, *remote.Link) {
	p := newPuppet()
	l.insert(p)
	link := remote.TakeCard(l.t, l.bank, atrFrame("3b00"))
	link.Send(remote.Ping).Gets(remote.Pong) // so that no frame is still on its way
	p.gets(l.t, "reset")
	return p, link
}

const (
	status     = "80f2000c00"
	verify     = "002000010831323334ffffffff"
	selectUSIM = "00a4040c07a0000000871002"
	readIMSI   = "00b0870001"
	running    = "800100 8101ff 8201ff"
	inReset    = "8001ff 8101ff 8201ff"
	unpowered  = "8001ff 810100 820100"
)

func TestTheRecordedSession(t *testing.T) {
	l := start(t, patient)
	l.insert(cards.New(t, "test-usim"))
	server, bank := remote.Enter(t, l.server)
	server.Send(remote.Ping).Gets(remote.Pong)
	link := remote.Dial(t, bank).Send(remote.Connect).Answered(remote.Bank, 0).Gets(remote.ATR)
	link.Send(remote.ATRDone, remote.SelectMF).Gets(remote.Selected)

	// The pong shows that the server has read the first part before the second is sent.
	link.Send(remote.Ping, remote.SelectMF[:30]).Gets(remote.Pong).Send(remote.SelectMF[30:]).Gets(remote.Selected)
	link.Send("0003fe040101").Gets("000bfe05000801" + "73696d656d7500")
	link.Send(remote.Frame("b0", ""), remote.SelectMF).Gets(remote.Selected)
}

func TestAddresses(t *testing.T) {
	for text, want := range map[string]string{
		"9998": "127.0.0.1:9998", ":9998": "127.0.0.1:9998", "lab:1": "lab:1", "[::1]:9998": "[::1]:9998", "0.0.0.0:9998": "0.0.0.0:9998",
		"lab": "", "lab:": "", "::1": "", "65536": "", "-1": "", "tcp:lab:1": "",
	} {
		got, err := ParseAddress(text)
		if (err != nil) != (want == "") || err == nil && got.String() != want {
			t.Errorf("%s: got %v and %v, want %q", text, got, err, want)
		}
	}
}

// In the rig loopback is the only network, so no other machine reaches these listeners.
func TestTheBankIsWhereTheClientFoundTheServer(t *testing.T) {
	if t.Parallel(); !rig.Inside(t) {
		return
	}
	startAt(t, "9998", patient)
	remote.Dial(t, "127.0.0.1:9998").Send(remote.Connect).Answered(remote.Server, 0).Gets(remote.BankAt9999)

	startAt(t, "0.0.0.0:7000", patient)
	if _, bank := remote.Enter(t, "127.0.0.5:7000"); bank != "127.0.0.5:7001" {
		t.Errorf("on every address, the bank is at %s", bank)
	}

	below := startAt(t, "9997", patient)
	below.insert(newPuppet())
	_, bank := remote.Enter(t, below.server)
	remote.TakeCard(t, bank, atrFrame("3b00"))

	_, err := Listen(testkit.Must(ParseAddress("9998")), nil)
	testkit.WantError(t, err, "choose a free port")

	probe, err := net.Listen("tcp", "[::1]:0")
	if err != nil {
		t.Log("this machine has no IPv6")
		return
	}
	probe.Close()
	startAt(t, "[::]:7002", patient)
	for reached, want := range map[string]string{"[::1]:7002": "[::1]:7003", "127.0.0.1:7002": "127.0.0.1:7003"} {
		server, bank := remote.Enter(t, reached)
		if bank != want {
			t.Errorf("for a client at %s the bank is at %s", reached, bank)
		}
		server.Close()
	}
}

func TestAClientWithoutANumberIsGivenOne(t *testing.T) {
	l := start(t, patient)
	nameless := remote.Frame("a2", "300c 0a0100 160161 800162 810163")
	remote.Dial(t, l.server).Send(nameless).Answered(remote.Server, 0).Gets(remote.Frame("a8", "3006020100020100")).Directed()
	remote.Dial(t, l.bank).Send(nameless).Answered(remote.Bank, 1).Ends()
}

func TestAnswersGoToTheClientsOwnSlot(t *testing.T) {
	l := start(t, patient)
	l.insert(newPuppet())
	remote.Dial(t, l.bank).Send(remote.ConnectAs(7)).Answered(remote.Bank, 0).Gets(remote.Frame("aa", "3006020107020100 04023b00"))
}

func TestAClientThatReturnsFindsTheCardReset(t *testing.T) {
	l := start(t, patient)
	l.insert(cards.New(t, "test-usim", "pin1: 1234", "pin1-enabled: on"))
	for range 3 {
		server, bank := remote.Enter(t, l.server)
		link := remote.TakeCard(t, bank, remote.ATR)
		link.Exchange(selectUSIM, "9000").Exchange(readIMSI, "6982").Exchange(verify, "9000").Exchange(readIMSI, "089000")
		link.Close()
		server.Close()
	}
	l.says(`client 0:0 ("vm" at 127.0.0.1) has left`)
}

func TestTheCardLosesItsPowerWhenTheClientLeaves(t *testing.T) {
	p, link := start(t, patient).withPuppet()
	link.Close()
	p.gets(t, "reset")
}

func TestEachResetOfTheModemIsOneOfTheCard(t *testing.T) {
	p, link := start(t, patient).withPuppet()
	for _, c := range []struct {
		lines  []string
		resets int
	}{
		{[]string{running, "800100 8101ff 820100", running}, 0}, // the clock stops
		{[]string{inReset, running}, 1},
		{[]string{inReset, unpowered, inReset, running}, 1},
		{[]string{"800100 810100", running}, 1},
		{[]string{"8001ff", "800100", "8001ff", "800100"}, 2},
		{[]string{unpowered}, 1}, // the shell client's RESET,
		{[]string{unpowered}, 1}, // and again
	} {
		for _, lines := range c.lines {
			link.Send(remote.Status(lines))
		}
		p.answers <- "9000"
		link.Exchange(status, "9000")
		for range c.resets {
			p.gets(t, "reset")
		}
		p.gets(t, status)
	}
}

func TestAnATRThatChangesIsPassedOn(t *testing.T) {
	p, link := start(t, patient).withPuppet()
	p.atr = "3b021450"
	link.Send(remote.Status(inReset)).Gets(atrFrame("3b021450"))
}

func TestASlowCardHoldsUpNoPingAndAnswersNoModemThatGaveUp(t *testing.T) {
	p, link := start(t, patient).withPuppet()
	link.Send(remote.Command(verify))
	p.gets(t, verify)
	link.Send(remote.Status(inReset), remote.Status(running), remote.Command(status), remote.Ping).Gets(remote.Pong)
	p.answers <- "63c2"
	p.answers <- "9000"
	link.Gets(remote.Response("9000"))
	p.gets(t, "reset", status)
}

func TestAnAnswerThatT0CannotCarry(t *testing.T) {
	p, link := start(t, patient).withPuppet()
	for _, answer := range []string{"90", strings.Repeat("00", 257) + "9000"} {
		p.answers <- answer
		link.Exchange(status, "6f00")
	}
}

func TestACardThatFailsHangsUp(t *testing.T) {
	l := start(t, patient)
	p := newPuppet()
	close(p.answers)
	_, ended := l.insert(p)
	remote.TakeCard(t, l.bank, atrFrame("3b00")).Send(remote.SelectMF).Ends()
	if err := <-ended; !errors.Is(err, card.ErrRemoved) {
		t.Errorf("Attach returned %v", err)
	}
}

func TestACardSwap(t *testing.T) {
	l := start(t, patient)
	first := newPuppet()
	remove, ended := l.insert(first)
	server, bank := remote.Enter(t, l.server)
	link := remote.TakeCard(t, bank, atrFrame("3b00")).Send(remote.Command(status))
	first.gets(t, "reset", status)
	remove()
	first.answers <- "9000"
	link.Gets(remote.Response("9000")).Ends()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("Attach returned %v", err)
	}

	link = remote.Dial(t, bank).Send(remote.Connect, remote.Ping).Gets(remote.Pong)
	l.insert(cards.New(t, "test-usim"))
	link.Answered(remote.Bank, 0).Gets(remote.ATR)
	server.Send(remote.Ping).Gets(remote.Pong)
}

func TestASlowCardIsTakenOutWithoutItsAnswer(t *testing.T) {
	waits := patient
	waits.answer = 0
	l := start(t, waits)
	p := newPuppet()
	defer close(p.answers)
	remove, _ := l.insert(p)
	link := remote.TakeCard(t, l.bank, atrFrame("3b00")).Send(remote.Command(status))
	p.gets(t, "reset", status)
	remove()
	link.Ends()
}

func TestAnEmptySlotSaysSo(t *testing.T) {
	waits := patient
	waits.card = 0
	l := start(t, waits)
	remote.Dial(t, l.bank).Send(remote.Connect).Answered(remote.Bank, 100).Ends()
	l.says("the card is out")
}

func TestASecondClientIsRefused(t *testing.T) {
	l := start(t, patient)
	server, _ := remote.Enter(t, l.server)
	server.Send(remote.Ping).Gets(remote.Pong)
	p, link := l.withPuppet()
	for _, id := range []int{0, 1, 1} {
		for _, c := range []struct {
			address string
			role    byte
			holder  *remote.Link
		}{{l.server, remote.Server, server}, {l.bank, remote.Bank, link}} {
			second := remote.Dial(t, c.address).Send(remote.ConnectAs(id), remote.SelectMF)
			c.holder.Gets(remote.Ping).Send(remote.Pong, remote.Ping).Gets(remote.Pong)
			second.Answered(c.role, 6).Ends()
		}
	}
	p.answers <- "9000"
	link.Exchange(status, "9000")
	p.gets(t, status)
	const refusal = `refused client 1:0 ("vm" at 127.0.0.1): client 0:0 ("vm" at 127.0.0.1) has the card`
	if strings.Count(l.said(), refusal) != 1 {
		t.Errorf("want one refusal in\n%s", l.said())
	}
}

func TestAClientThatVanishedDoesNotLockItselfOut(t *testing.T) {
	waits := patient
	waits.ownPong = time.Millisecond
	l := start(t, waits)
	server, _ := remote.Enter(t, l.server)
	server.Send(remote.Ping).Gets(remote.Pong)
	p, link := l.withPuppet()
	link.Send(remote.SelectMF[:20])

	// Another client's try leaves a ping open, with a far deadline.
	remote.Dial(t, l.bank).Send(remote.ConnectAs(1)).Answered(remote.Bank, 6)

	_, bank := remote.Enter(t, l.server)
	remote.TakeCard(t, bank, atrFrame("3b00"))
	p.gets(t, "reset", "reset")
	server.Gets(remote.Ping).Ends()
	link.Gets(remote.Ping).Ends()
}

func TestAClientThatVanishedGivesWayToAnother(t *testing.T) {
	waits := patient
	waits.pong = time.Millisecond
	waits.refusal = time.Hour
	l := start(t, waits)
	l.withPuppet()
	remote.Dial(t, l.bank).Send(remote.ConnectAs(1)).Answered(remote.Bank, 0)
	l.says("it does not answer a ping")
}

func TestSilentPeersNeitherPileUpNorKeepAClientOut(t *testing.T) {
	l := start(t, patient)
	crowd := func() {
		var silent []*remote.Link
		for range 3 * maxWaiting {
			silent = append(silent, remote.Dial(t, l.bank).Send("0034ee07"))
		}
		for _, link := range silent[:2*maxWaiting] {
			link.Ends()
		}
	}
	crowd()
	p, link := l.withPuppet()
	crowd()
	p.answers <- "9000"
	link.Exchange(status, "9000")
}

func TestAPeerThatNeverAsksIsDropped(t *testing.T) {
	waits := patient
	waits.request = time.Millisecond
	l := start(t, waits)
	remote.Dial(t, l.server).Ends()
	l.says("it sent no request within 1ms")
}

func TestAPeerThatDoesNotReadIsDropped(t *testing.T) {
	t.Parallel()
	waits := patient
	waits.write = time.Millisecond
	own, other := net.Pipe()
	defer other.Close()
	p := newPeer(t.Context(), own, waits)
	p.send(testkit.Hex(remote.Pong))
	testkit.WantError(t, context.Cause(p), "it has read nothing for 1ms")
}

func TestWrongPeersAreDroppedAndTheClientGoesOn(t *testing.T) {
	l := start(t, patient)
	p, link := l.withPuppet()
	for frame, why := range map[string]string{
		"474554202f20":         "no IPA header",
		"ffffee":               "longer than the limit of 1024",
		remote.Command(verify): "it did not begin as a client does",
		remote.Frame("a0", ""): "takes only osmo-remsim-client",
		remote.Frame("a2", ""): "the identity is missing",
	} {
		remote.Dial(t, l.server).Send(frame).Ends()
		remote.Dial(t, l.bank).Send(frame).Ends()
		l.says(why)
	}
	remote.Dial(t, l.server).Send(strings.Replace(remote.Connect, "800102", "800103", 1)).Answered(remote.Server, 4).Ends()
	server, _ := remote.Enter(t, l.server)
	server.Send(remote.Command(verify)).Ends()

	p.answers <- "9000"
	link.Exchange(status, "9000")
	p.gets(t, status)
	link.Send(remote.Frame("ab", "0a0103")).Ends()
	l.says("it refused a request, with result 3")
}

func TestComplaintsAreBounded(t *testing.T) {
	lines := 0
	n := newNotes(func(string) { lines++ })
	for i := range 100 {
		n.once("complaint %d", i)
	}
	n.change("a client came")
	n.once("complaint %d", 0)
	if lines != 22 {
		t.Errorf("%d lines, want 20, the change and one more", lines)
	}
}
