package trace

import (
	"simkit/internal/phone/secured"
	"simkit/internal/phone/sms"
	"simkit/internal/phone/ss"
)

// ExplainAny is [Explain] for bytes that may also be a message of SMS or of a supplementary service. One
// with a component is taken for that, even if it also reads as something of the card's.
func ExplainAny(b []byte) (string, error) {
	if m, err := sms.Parse(b); err == nil && m.Kind != sms.Received { // which could be a status word
		if v, ok := new(Radio).look(b); ok {
			return m.String() + "; " + v.Words(true), nil
		}
		return m.String(), nil
	}
	text, err := Explain(b)
	m, notSS := ss.Parse(b)
	if notSS == nil && (err != nil || m.Component != nil) {
		return m.Describe(&secured.Observer{ShowSecrets: true}), nil
	}
	return text, err
}
