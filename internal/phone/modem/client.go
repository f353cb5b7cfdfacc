package modem

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"simkit/internal/base/textfile"
)

const (
	// MaxLine bounds a command line.
	MaxLine = 4 << 10
	// MaxUnread is how many answers and unsolicited lines wait for a client that does not read.
	MaxUnread = 256
)

var errLongLine = fmt.Errorf("an AT command line is longer than the limit of %s, and is answered with ERROR", textfile.Size(MaxLine))

type client struct {
	unread chan string
	deaf   bool // it has lost the last thing that it was sent
}

// Serve talks to one client until it goes away.
func (m *Modem) Serve(conn io.ReadWriter) { m.serve(conn) }

func (m *Modem) serve(conn io.ReadWriter) *client {
	c := &client{unread: make(chan string, MaxUnread)}
	written := make(chan struct{})
	go func() {
		defer close(written)
		for text := range c.unread {
			_, _ = io.WriteString(conn, text) // a client that is gone shows in Read
		}
	}()
	m.mu.Lock()
	m.clients[c] = true
	m.mu.Unlock()
	in := bufio.NewReader(conn)
	for there := true; there; {
		there = m.serveLine(c, in)
	}
	m.mu.Lock()
	delete(m.clients, c)
	m.mu.Unlock()
	close(c.unread)
	<-written
	return c
}

// serveLine reports whether the client is still there.
func (m *Modem) serveLine(c *client, in *bufio.Reader) bool {
	line, err := readLine(in)
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case errors.Is(err, errLongLine):
		m.log(err.Error())
		m.send(c, "\r\nERROR\r\n")
	case err != nil:
		if strings.TrimSpace(line) != "" {
			m.log("a client left in the middle of a command line, which is not run; end each with CR or LF")
		}
		return false
	default:
		m.speaker = c
		m.send(c, m.Execute(line+"\r"))
	}
	m.broadcast()
	return true
}

// readLine reads up to a CR, or to an LF that stands in no command's string.
func readLine(in *bufio.Reader) (string, error) {
	var line []byte
	var tooLong error
	quoted := false
	for {
		b, err := in.ReadByte()
		switch {
		case err != nil:
			return string(line), err
		case b == '\r', b == '\n' && (!quoted || !isCommandLine(string(line))):
			return string(line), tooLong
		case b == '"':
			quoted = !quoted
		}
		if len(line) == MaxLine {
			tooLong = errLongLine
			continue
		}
		line = append(line, b)
	}
}

// send gives a client that is behind a moment to catch up, as one that pipes in a script needs.
func (m *Modem) send(c *client, text string) {
	if text == "" || c.deaf && len(c.unread) == MaxUnread {
		return
	}
	select {
	case c.unread <- text:
		c.deaf = false
	case <-time.After(time.Second):
		c.deaf = true
		m.log(fmt.Sprintf("a client has left the limit of %d answers unread, and loses more until it reads", MaxUnread))
	}
}

// noise may stand before the AT of a command line.
const noise = "\n\x00\x1B\t \uFEFF"

func isCommandLine(line string) bool {
	line = strings.TrimLeft(line, noise)
	return len(line) >= 2 && strings.EqualFold(line[:2], "AT")
}
