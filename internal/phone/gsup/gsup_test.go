package gsup_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"testing"
	"time"

	"simkit/internal/phone/gsup"
	"simkit/internal/test/testkit"
)

// recorded is an HLR that has said all it will.
type recorded struct {
	net.Conn
	in  io.Reader
	out bytes.Buffer
}

func (r *recorded) Read(b []byte) (int, error)       { return r.in.Read(b) }
func (r *recorded) Write(b []byte) (int, error)      { return r.out.Write(b) }
func (r *recorded) SetReadDeadline(time.Time) error  { return nil }
func (r *recorded) SetWriteDeadline(time.Time) error { return nil }

// The frames are osmo-hlr 1.5.0's: its greeting, a ping, an unknown IMSI, and an unrouted USSD code.
const hlr = "0011FE04 0108010701020103010401050101 0100  0001FE00  000FEE0509 010800010100000000F1 020102" +
	"001FEE0522 010800010100000000F1 300400000001 310103 3508A306020101020112"

func TestAgainstRecordedFrames(t *testing.T) {
	conn := &recorded{in: bytes.NewReader(testkit.Hex(hlr))}
	c := testkit.Must(gsup.NewClient(conn))
	conn.out.Reset()
	if _, err := c.Vector("001010000000001", nil, [16]byte{}); !errors.Is(err, gsup.ErrUnknownSubscriber) {
		t.Error(err)
	}
	testkit.Check(t, c.SendSS("001010000000001", 1, gsup.Begin, testkit.Hex("A11202010102013B300A04010F0405AA180C3602")))
	want := "001DEE0508 010800010100000000F1 280102 520101 6009 73696D6B69742D3100  0001FE01  002BEE0520 010800010100000000F1 300400000001 310101 3514A11202010102013B300A04010F0405AA180C3602"
	if !bytes.Equal(conn.out.Bytes(), testkit.Hex(want)) {
		t.Errorf("sent %X", conn.out.Bytes())
	}
	if state, component, err := c.ReceiveSS(1); state != gsup.End || !bytes.Equal(component, testkit.Hex("A306020101020112")) || err != nil {
		t.Errorf("%v %X %v", state, component, err)
	}
}

func FuzzFrames(f *testing.F) {
	f.Add(testkit.Hex(hlr))
	f.Add(testkit.Hex("0001FE04 0026EE050A 0322 2010 00000000000000000000000000000000 210400000000 22080000000000000000"))
	f.Fuzz(func(t *testing.T, frames []byte) {
		c, err := gsup.NewClient(&recorded{in: bytes.NewReader(frames)})
		if err != nil {
			return
		}
		if v, err := c.Vector("001010000000001", nil, [16]byte{}); err == nil && v.AUTN != nil && (len(v.CK) < 16 || len(v.IK) < 16) {
			t.Errorf("a vector with short keys: %+v", v)
		}
		_, _, _ = c.ReceiveSS(1)
	})
}
