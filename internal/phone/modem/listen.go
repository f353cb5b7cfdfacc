package modem

import (
	"io"
	"net"
)

// Accept serves each client of a listener, until that is closed.
func (m *Modem) Accept(l net.Listener) {
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		go func() {
			defer conn.Close()
			m.attend(conn)
		}()
	}
}

// attend serves a client, and then takes back the toolkit if the client had it.
func (m *Modem) attend(conn io.ReadWriter) {
	c := m.serve(conn)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.toolkitClient != c {
		return
	}
	m.toolkitClient = nil
	m.phonesim.unanswered = nil
	if err := m.handset.TakeBackToolkit(); err != nil {
		m.log(err.Error())
	}
	m.broadcast()
}
