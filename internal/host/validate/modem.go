package validate

import "strings"

// beyondAModem says why a check cannot be made on a card in a modem. It returns "" if it can,
// or if the card is in a reader.
func (v *validator) beyondAModem(id string) string {
	switch {
	case !v.Shared():
		return ""
	case id == "atr" || id == "atr-voltage":
		return "a modem does not show the ATR"
	case strings.HasPrefix(id, "sw-"):
		return "a modem may refuse a wrong command in the card's place"
	case id == "channels":
		return "the modem has the basic channel"
	case id == "ussd-download":
		return "the card's toolkit belongs to the modem"
	case id == "access-sim" && v.UICC():
		return "a modem cannot reset the card into class A0"
	}
	return ""
}

// unproved turns a pass into a skip on a card in a modem. A flaw that was found stands.
func (v *validator) unproved(found verdict, reason string) verdict {
	if v.Shared() && found.ok && !found.doubtful {
		return skip("%s", reason)
	}
	return found
}
