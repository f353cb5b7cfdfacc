// Package remote plays a client of osmo-remsim, with recorded frames and none of the codec under test.
package remote

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"simkit/internal/test/testkit"
)

// What passed between the shell client, the server and the bank of osmo-remsim 1.0.0, for a test USIM.
const (
	Connect    = "0034ee073031800102810100a229a227301d0a01001602766d800d72656d73696d2d636c69656e748105312e302e303006020100020100"
	Accepted   = "0038ee07303580010281020926a22ca32a30250a0101160a6669786d652d6e616d65800d72656d73696d2d7365727665728105312e302e300a0100"
	BankAt9999 = "0021ee07301e800102810100a216b1143006020101020100300a80047f0000010202270f"
	BankDone   = "0010ee07300d800102810100a205b2030a0100"
	ATR        = "002cee073029800102810100a221aa1f300602010002010004153b9e96801fc78031e073fe211b6673696d6b6974d1"
	ATRDone    = "0010ee07300d800102810100a205ab030a0100"
	SelectMF   = "0034ee073031800102810100a229ac2730060201000201003006020101020100300c010100010100010100010100040700a40004023f00"
	Selected   = "002fee07302c800102810100a224ad2230060201010201003006020100020100300c01010001010001010001010004026125"
	Ping       = "0001fe00"
	Pong       = "0001fe01"
)

// Pieces of those frames.
const (
	toBank   = "3006020100020100" + "3006020101020100"
	toClient = "3006020101020100" + "3006020100020100"
	noFlags  = "300c010100010100010100010100"
)

// ConnectAs is [Connect] from slot 0 of another client, below 128.
func ConnectAs(id int) string {
	return strings.Replace(Connect, "3006020100", fmt.Sprintf("30060201%02x", id), 1)
}

// Command returns the frame of an APDU from client 0:0.
func Command(apdu string) string { return Frame("ac", toBank+noFlags+object("04", apdu)) }

// Response returns the frame of an answer to client 0:0.
func Response(answer string) string { return Frame("ad", toClient+noFlags+object("04", answer)) }

// Status returns the frame that tells of the modem's lines, given as the members of SlotPhysStatus.
func Status(lines string) string { return Frame("ae", toBank+object("30", lines)) }

// Frame returns that of any message.
func Frame(choice, members string) string {
	message := object("30", "800102810100"+object("a2", object(choice, members)))
	return fmt.Sprintf("%04xee07%s", 1+len(message)/2, message)
}

func object(tag, value string) string {
	b := testkit.Hex(value)
	switch {
	case len(b) > 0xFF:
		return fmt.Sprintf("%s82%04x%x", tag, len(b), b)
	case len(b) > 0x7F:
		return fmt.Sprintf("%s81%02x%x", tag, len(b), b)
	}
	return fmt.Sprintf("%s%02x%x", tag, len(b), b)
}

// A Link is one connection. It is closed when the test ends.
type Link struct {
	net.Conn
	t testing.TB
}

// Dial connects to a server or a bank that the test started. The deadline only stops a test that would hang.
func Dial(t testing.TB, address string) *Link {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	testkit.Check(t, err)
	testkit.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	t.Cleanup(func() { conn.Close() })
	return &Link{conn, t}
}

// Send writes the frames at once.
func (l *Link) Send(frames ...string) *Link {
	l.t.Helper()
	_, err := l.Write(testkit.Hex(strings.Join(frames, "")))
	testkit.Check(l.t, err)
	return l
}

// Next returns the next frame.
func (l *Link) Next() []byte {
	l.t.Helper()
	header := make([]byte, 3)
	_, err := io.ReadFull(l, header)
	testkit.Check(l.t, err)
	payload := make([]byte, binary.BigEndian.Uint16(header))
	_, err = io.ReadFull(l, payload)
	testkit.Check(l.t, err)
	return append(header, payload...)
}

// Gets fails the test unless these frames come next.
func (l *Link) Gets(frames ...string) *Link {
	l.t.Helper()
	for _, want := range frames {
		if got := l.Next(); !bytes.Equal(got, testkit.Hex(want)) {
			l.t.Fatalf("got the frame\n%x, want\n%s", got, want)
		}
	}
	return l
}

// Exchange sends an APDU, and fails the test unless it gets the answer.
func (l *Link) Exchange(apdu, answer string) *Link {
	l.t.Helper()
	return l.Send(Command(apdu)).Gets(Response(answer))
}

// The roles, as ComponentType numbers them.
const (
	Server = 1
	Bank   = 2
)

// Answered fails the test unless a response to [Connect] comes next, from that role and with that result.
func (l *Link) Answered(role, result byte) *Link {
	l.t.Helper()
	got := l.Next()
	const choiceAt, roleAt = 14, 18
	if len(got) < roleAt+6 || got[choiceAt] != 0xA3 || !bytes.HasPrefix(got[roleAt:], []byte{0x0A, 1, role}) || !bytes.HasSuffix(got, []byte{0x0A, 1, result}) {
		l.t.Fatalf("got the frame %x, want result %d from role %d", got, result, role)
	}
	return l
}

// Ends fails the test unless the other side hangs up with nothing more to say.
func (l *Link) Ends() {
	l.t.Helper()
	rest, err := io.ReadAll(l)
	if len(rest) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		l.t.Fatalf("want a hang-up, got %x and %v", rest, err)
	}
}

// Directed reads where the bank is, and says that it is done.
func (l *Link) Directed() (bank string) {
	l.t.Helper()
	got := l.Next()
	const choiceAt, addressAt = 14, 28
	if len(got) < addressAt+7 || got[choiceAt] != 0xB1 {
		l.t.Fatalf("got the frame %x, want the bank's address", got)
	}
	end := addressAt + int(got[addressAt-1])
	address, _ := netip.AddrFromSlice(got[addressAt:end])
	l.Send(BankDone)
	return netip.AddrPortFrom(address, binary.BigEndian.Uint16(got[len(got)-2:])).String()
}

// Enter does the client's part with the server, and returns that link and where the bank is.
func Enter(t testing.TB, address string) (server *Link, bank string) {
	t.Helper()
	server = Dial(t, address).Send(Connect).Answered(Server, 0)
	return server, server.Directed()
}

// TakeCard does the client's part with the bank, which must send the given frame with the ATR.
func TakeCard(t testing.TB, bank, atr string) *Link {
	t.Helper()
	return Dial(t, bank).Send(Connect).Answered(Bank, 0).Gets(atr).Send(ATRDone)
}
