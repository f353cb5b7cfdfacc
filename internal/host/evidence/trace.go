package evidence

import (
	"fmt"
	"io"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
	"simkit/internal/lab/capture"
	"simkit/internal/lab/trace"
)

// The codings of AUTHENTICATE (TS 31.102, 7.1.2).
const (
	contextBits = 0x07
	gsmContext  = 0
	akaContext  = 1
	successTag  = 0xDB
	synchTag    = 0xDC
)

// A traceReader follows the exchanges with one card.
type traceReader struct {
	*findings
	place    string
	imsi     ef.IMSI
	sinceATR []*Attempt // those that came before the IMSI was read
	waiting  [20]*openCommand
}

// An openCommand is a command whose answer may still be coming, on one channel.
type openCommand struct {
	attempt *Attempt // nil for GET IDENTITY
	place   string
	bare    bool // RUN GSM ALGORITHM, whose answer has no lengths
	answer  []byte
}

func readTrace(found *findings, r io.Reader) error {
	t := traceReader{findings: found}
	n := 0
	for e, err := range capture.Read(r) {
		if err != nil && n == 0 {
			return fmt.Errorf("%w; for a capture at the core, give the text of: tshark -r %s -V", err, found.name)
		}
		if err != nil {
			found.note("%s is read up to exchange %d: %v", found.name, n, err)
			break
		}
		n++
		t.place = fmt.Sprintf("%s, exchange %d", found.name, n)
		t.follow(e)
	}
	if len(found.attempts) == 0 {
		found.note("%s holds no AUTHENTICATE: the network did not challenge the card while it was traced", found.name)
	}
	return nil
}

func (t *traceReader) follow(e trace.Exchange) {
	if e.Command == nil { // another card may have been put in
		*t = traceReader{findings: t.findings}
		return
	}
	cmd, err := apdu.ParseCommand(e.Command)
	if err != nil {
		return
	}
	waiting := &t.waiting[cmd.Channel()]
	switch cmd.INS {
	case apdu.GetResponse:
	case apdu.Authenticate:
		*waiting = t.challenge(cmd, e.Path)
	case apdu.GetIdentity:
		*waiting = &openCommand{place: t.place}
	default:
		*waiting = nil
		t.readIMSI(cmd, e)
	}
	if *waiting != nil && t.hear(*waiting, e.Answer()) {
		*waiting = nil
	}
}

func (t *traceReader) readIMSI(cmd apdu.Command, e trace.Exchange) {
	isIMSI := slices.Contains(ef.Copies(ef.FileIMSI), e.Path)
	if cmd.INS != apdu.ReadBinary || !isIMSI || e.Offset() != 0 {
		return
	}
	imsi, err := ef.DecodeIMSI(e.Answer().Data)
	if err != nil {
		return
	}
	t.imsi = imsi
	for _, a := range t.sinceATR {
		a.IMSI = imsi
	}
	t.sinceATR = nil
}

// challenge starts an attempt. It returns nil for another use of AUTHENTICATE, such as GBA.
func (t *traceReader) challenge(cmd apdu.Command, dir fs.Path) *openCommand {
	a := &Attempt{Place: t.place, IMSI: t.imsi, Context: auth.GSM, Generation: GSM}
	q := &openCommand{attempt: a, place: t.place, bare: cmd.CLA == apdu.ClassGSM}
	switch {
	case q.bare:
		a.set(fieldRAND, cmd.Data)
	case cmd.P2&contextBits == gsmContext:
		a.setEach(cmd.Data, fieldRAND)
	case cmd.P2&contextBits == akaContext:
		a.setEach(cmd.Data, fieldRAND, fieldAUTN)
		a.Generation = 0 // a card is not told which
		a.Context = auth.UMTS
		if dir.Root() == fs.ISIM {
			a.Context = auth.IMS
		}
	}
	if a.RAND == nil {
		return nil
	}
	t.addAttempt(a)
	if t.imsi == "" && len(t.sinceATR) < MaxKept {
		t.sinceATR = append(t.sinceATR, a)
	}
	return q
}

// hear takes a part of an answer, and reports whether it was the last.
func (t *traceReader) hear(q *openCommand, r apdu.Response) bool {
	const longest = 512
	sw1 := r.SW.SW1()
	if sw1 == 0x6C || sw1 == 0x67 { // the phone asks again, for another length
		return false
	}
	q.answer = append(q.answer, r.Data...)
	switch {
	case sw1 == 0x61 || sw1 == 0x9F:
		return len(q.answer) > longest
	case q.attempt == nil:
		t.identity(q)
	case r.SW == apdu.WrongMAC:
		q.attempt.Outcome = MACFailure
	case !r.SW.Success():
		t.note("%s: the card did not check the challenge, and answered %v", q.place, r.SW)
	case len(q.answer) > 0 && q.answer[0] == synchTag && len(r.Data) < len(q.answer) && allZero(r.Data) && q.attempt.AUTN != nil:
		q.attempt.Outcome = SynchFailure // the later parts of any answer are masked
	case len(q.answer) > 0 && allZero(q.answer):
		// Of the answers with data, only AUTS is left in clear.
		q.attempt.Outcome = Accepted
		t.note("%s has the card's answers masked, so it shows no RES; capture with --show-secrets for that", t.name)
	default:
		q.decode()
	}
	return true
}

func (q *openCommand) decode() {
	a, b := q.attempt, q.answer
	switch {
	case len(b) == 0:
	case q.bare && len(b) == 12:
		a.set(fieldRES, b[:4])
		a.set(fieldKc, b[4:])
		a.Outcome = Accepted
	case q.bare:
	case a.Context == auth.GSM:
		a.setEach(b, fieldRES, fieldKc)
		a.Outcome = Accepted
	case b[0] == successTag:
		a.setEach(b[1:], fieldRES, fieldCK, fieldIK, fieldKc)
		a.Outcome = Accepted
	case b[0] == synchTag:
		a.setEach(b[1:], fieldAUTS)
		a.Outcome = SynchFailure
	}
}

func (t *traceReader) identity(q *openCommand) {
	objects, err := tlv.Parse(q.answer)
	if err != nil {
		return
	}
	if id, err := ef.DecodeSUCI(objects.Get(0xA1)); err == nil {
		t.addSUCI(Identity{id, q.place})
	}
}

// setEach reads values that each follow a byte with their length, as far as they are whole.
func (a *Attempt) setEach(b []byte, order ...field) {
	for _, f := range order {
		v, rest, ok := tlv.CutLV(b)
		if !ok {
			return
		}
		a.set(f, v)
		b = rest
	}
}
