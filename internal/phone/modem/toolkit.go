package modem

import (
	"fmt"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/base/hexfmt"
)

// activateToolkit hands the card's proactive commands to the client (TS 27.007, 12.2.3), and
// starts the toolkit afresh so that the client gets the menu.
func (m *Modem) activateToolkit(c call) error {
	h := m.handset
	if c.number(0, 0) != 0 {
		m.toolkitClient = m.speaker
		h.Forward = func(command []byte) {
			if command == nil {
				m.events = append(m.events, "+CUSATEND")
			} else {
				m.events = append(m.events, fmt.Sprintf("+CUSATP: %X", command))
			}
		}
		if err := h.Ready(); err != nil {
			return err
		}
		if err := h.SendProfile(); err != nil {
			return err
		}
	}
	if h.Ready() != nil {
		return m.say("+CUSATA: 1")
	}
	return m.say("+CUSATA: 2")
}

func (m *Modem) envelope(c call) error {
	b, err := hexfmt.Parse(c.text(0))
	e, parseErr := toolkit.ParseEnvelope(b)
	if err != nil || parseErr != nil {
		return errParameters
	}
	response, err := m.handset.Envelope(e)
	if err != nil {
		return err
	}
	_ = m.say(`+CUSATE: "%X",%d`, response.Data, bit(response.SW == apdu.ToolkitBusy))
	if len(response.Data) > 0 { // the form that oFono reads
		_ = m.say("+CUSATER: %X", response.Data)
	}
	return m.handset.Resume()
}

func (m *Modem) terminalResponse(c call) error {
	b, err := hexfmt.Parse(c.text(0))
	r, parseErr := toolkit.ParseResponse(b)
	if err != nil || parseErr != nil {
		return errParameters
	}
	m.phonesim.unanswered = nil
	if err := m.handset.Respond(r); err != nil {
		return err
	}
	return m.handset.Resume()
}
