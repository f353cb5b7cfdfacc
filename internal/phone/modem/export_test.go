package modem

// Poll is one round of [Modem.Run].
func (m *Modem) Poll() error { return m.poll() }
