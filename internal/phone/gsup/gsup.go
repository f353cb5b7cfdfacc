// Package gsup is a client of an Osmocom HLR: GSUP in IPA frames over TCP.
package gsup

import (
	"bufio"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/refusal"
	"simkit/internal/base/tlv"
)

// The message types.
const (
	authRequest = 0x08
	authResult  = 0x0A
	ssRequest   = 0x20
	ssError     = 0x21
	ssResult    = 0x22

	routingError = 0x4E
)

// The information elements.
const (
	ieIMSI      = 0x01
	ieCause     = 0x02
	ieTuple     = 0x03
	ieRAND      = 0x20
	ieSRES      = 0x21
	ieKc        = 0x22
	ieIK        = 0x23
	ieCK        = 0x24
	ieAUTN      = 0x25
	ieAUTS      = 0x26
	ieRES       = 0x27
	ieDomain    = 0x28
	ieSession   = 0x30
	ieState     = 0x31
	ieComponent = 0x35
	ieCount     = 0x52
	ieSource    = 0x60
)

// A message is a type and elements whose tag and length have one byte each.
type message struct {
	kind     byte
	elements tlv.List
}

func element(tag byte, value ...byte) []byte { return append([]byte{tag}, tlv.LV(value)...) }

func parseElements(b []byte) (list tlv.List, err error) {
	for len(b) > 0 {
		if len(b) < 2 || len(b) < 2+int(b[1]) {
			return nil, errors.New("the HLR sent a malformed GSUP message")
		}
		end := 2 + int(b[1])
		list = append(list, tlv.Object{Tag: tlv.Tag(b[0]), Value: b[2:end]})
		b = b[end:]
	}
	return list, nil
}

// A Client is for one goroutine at a time.
type Client struct {
	conn net.Conn
	in   *bufio.Reader
	// Timeout bounds the wait for each answer.
	Timeout time.Duration

	source int // the number in the name under which it asks for vectors
}

// Dial connects to an HLR, on port 4222 unless address has another.
func Dial(address string) (*Client, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(address, "4222")
	}
	conn, err := net.DialTimeout("tcp", address, 10*time.Second)
	if err != nil {
		return nil, refusal.Errorf("cannot reach the HLR; check that it runs and where its gsup section binds: %w", err)
	}
	c, err := NewClient(conn)
	if err != nil {
		conn.Close()
	}
	return c, err
}

// The IPA protocols, and the messages of the first.
const (
	ipaControl = 0xFE
	ipaOsmo    = 0xEE
	osmoGSUP   = 0x05

	ping, pong, identityRequest, identityResponse = 0x00, 0x01, 0x04, 0x05
)

// NewClient answers the identity request with which an HLR opens a connection.
func NewClient(conn net.Conn) (*Client, error) {
	c := &Client{conn: conn, in: bufio.NewReader(conn), Timeout: 10 * time.Second, source: 1}
	protocol, body, err := c.frame(time.Now().Add(c.Timeout))
	if err != nil || protocol != ipaControl || len(body) == 0 || body[0] != identityRequest {
		return nil, refusal.Errorf("the peer does not speak GSUP; osmo-hlr listens for it on port 4222")
	}
	tagged := func(tag byte, text string) []byte {
		return slices.Concat([]byte{0, byte(len(text) + 2), tag}, []byte(text), []byte{0})
	}
	// The HLR sends each answer to the first connection that has the name, so no two may share one.
	name := "simkit-link-" + rand.Text()[:12]
	return c, c.send(ipaControl, []byte{identityResponse}, tagged(0x08, "0/0/0"), tagged(0x00, name), tagged(0x01, name))
}

// Close ends the connection.
func (c *Client) Close() error { return c.conn.Close() }

func (c *Client) send(protocol byte, parts ...[]byte) error {
	body := slices.Concat(parts...)
	_ = c.conn.SetWriteDeadline(time.Now().Add(c.Timeout)) // a dead connection shows in Write
	if _, err := c.conn.Write(slices.Concat(binary.BigEndian.AppendUint16(nil, uint16(len(body))), []byte{protocol}, body)); err != nil {
		return refusal.Errorf("sending to the HLR: %w", err)
	}
	return nil
}

func (c *Client) frame(deadline time.Time) (protocol byte, body []byte, err error) {
	_ = c.conn.SetReadDeadline(deadline) // a dead connection shows in Read
	var head [3]byte
	if err := c.fill(head[:]); err != nil {
		return 0, nil, err
	}
	body = make([]byte, binary.BigEndian.Uint16(head[:]))
	if err := c.fill(body); err != nil {
		return 0, nil, err
	}
	return head[2], body, nil
}

func (c *Client) fill(b []byte) error {
	if _, err := io.ReadFull(c.in, b); err != nil {
		return refusal.Errorf("the HLR does not answer: %w", err)
	}
	return nil
}

func (c *Client) request(kind byte, imsi ef.IMSI, elements ...[]byte) error {
	digits, err := alphabet.BCD(string(imsi))
	if err != nil {
		return err
	}
	return c.send(ipaOsmo, []byte{osmoGSUP, kind}, element(ieIMSI, digits...), slices.Concat(elements...))
}

// receive returns the next message that is wanted, and answers pings meanwhile.
func (c *Client) receive(wanted func(message) bool) (message, error) {
	deadline := time.Now().Add(c.Timeout)
	for {
		protocol, body, err := c.frame(deadline)
		if err != nil {
			return message{}, err
		}
		switch {
		case protocol == ipaControl && len(body) > 0 && body[0] == ping:
			if err := c.send(ipaControl, []byte{pong}); err != nil {
				return message{}, err
			}
		case protocol == ipaOsmo && len(body) >= 2 && body[0] == osmoGSUP:
			elements, err := parseElements(body[2:])
			if err != nil {
				return message{}, err
			}
			m := message{kind: body[1], elements: elements}
			if wanted(m) {
				return m, nil
			}
		}
	}
}

// A Vector is a challenge with its answers. For a 2G subscriber it has no AUTN.
type Vector struct {
	aka.Vector
	SRES [4]byte
	Kc   [8]byte
}

// ErrUnknownSubscriber reports an IMSI that the HLR has no keys for.
var ErrUnknownSubscriber = refusal.Errorf("the HLR does not know this IMSI, or has no keys for it")

// Vector asks for one vector. With a card's AUTS and its RAND, the HLR resynchronises first.
func (c *Client) Vector(imsi ef.IMSI, auts []byte, rand [16]byte) (Vector, error) {
	elements := [][]byte{element(ieDomain, 2), element(ieCount, 1)}
	if auts != nil {
		elements = append(elements, element(ieAUTS, auts...), element(ieRAND, rand[:]...))
	}
	m, err := c.askAsSource(imsi, slices.Concat(elements...))
	if err != nil {
		return Vector{}, err
	}
	tuple, err := parseElements(m.elements.Get(ieTuple))
	switch cause := m.elements.Int(ieCause); {
	case m.kind != authResult && cause == 2:
		return Vector{}, fmt.Errorf("%s: %w", imsi, ErrUnknownSubscriber)
	case m.kind != authResult:
		return Vector{}, refusal.Errorf("the HLR gives no vector for %s: cause %d of TS 24.008; see its log", imsi, cause)
	case err != nil || len(tuple.Get(ieRAND)) != 16 || len(tuple.Get(ieSRES)) != 4 || len(tuple.Get(ieKc)) != 8,
		tuple.Get(ieAUTN) != nil && (min(len(tuple.Get(ieAUTN)), len(tuple.Get(ieCK)), len(tuple.Get(ieIK))) < 16 || len(tuple.Get(ieAUTN)) > 40):
		return Vector{}, errors.New("the HLR sent a malformed vector")
	}
	return Vector{
		aka.Vector{RAND: [16]byte(tuple.Get(ieRAND)), AUTN: tuple.Get(ieAUTN), XRES: tuple.Get(ieRES), CK: tuple.Get(ieCK), IK: tuple.Get(ieIK)},
		[4]byte(tuple.Get(ieSRES)), [8]byte(tuple.Get(ieKc)),
	}, nil
}

// maxSources is as many as the usual five bits of IND tell apart.
const maxSources = 32

// askAsSource asks for vectors under the first of the names simkit-1, simkit-2, ... that is free.
// osmo-hlr gives each name that asks an IND for good, so the connection's own will not do. It lends
// a source name to a connection until that ends, and answers any other with a routing error.
func (c *Client) askAsSource(imsi ef.IMSI, elements []byte) (message, error) {
	for ; c.source <= maxSources; c.source++ {
		name := fmt.Appendf(nil, "simkit-%d\x00", c.source)
		if err := c.request(authRequest, imsi, elements, element(ieSource, name...)); err != nil {
			return message{}, err
		}
		m, err := c.receive(func(m message) bool { return m.kind > authRequest && m.kind <= authResult || m.kind == routingError })
		if err != nil || m.kind != routingError {
			return m, err
		}
	}
	c.source = 1
	return message{}, refusal.Errorf("the HLR can route none of the names simkit-1 to simkit-%d: end some of the runs that use it, or see its log", maxSources)
}

// A State is a message's place in its dialogue.
type State byte

// The states.
const (
	Begin State = iota + 1
	Continue
	End
)

// SendSS sends a component of TS 24.080, which may be nil when the dialogue ends.
func (c *Client) SendSS(imsi ef.IMSI, dialogue uint32, state State, component []byte) error {
	elements := [][]byte{element(ieSession, binary.BigEndian.AppendUint32(nil, dialogue)...), element(ieState, byte(state))}
	if component != nil {
		elements = append(elements, element(ieComponent, component...))
	}
	return c.request(ssRequest, imsi, elements...)
}

// ReceiveSS waits for the HLR's next component in a dialogue. An error of GSUP itself
// ends the dialogue with no component.
func (c *Client) ReceiveSS(dialogue uint32) (State, []byte, error) {
	m, err := c.receive(func(m message) bool {
		return m.kind >= ssRequest && m.kind <= ssResult && slices.Equal(m.elements.Get(ieSession), binary.BigEndian.AppendUint32(nil, dialogue))
	})
	if m.kind == ssError {
		return End, nil, nil
	}
	return State(m.elements.Int(ieState)), m.elements.Get(ieComponent), err
}
