package evidence

import (
	"strings"

	"simkit/internal/base/tlv"
)

var open5GS = program{
	name:   "Open5GS",
	traits: traits{manyPhones: true},
	marks:  []string{"(../src/", "[gmm] ", "[emm] "},
	advice: "set the logger's level to trace in amf.yaml or mme.yaml; for 5G, debug is enough for the challenge and its answer",
	rules: []rule{
		on(`\[([\w-]+)\] Authentication request`, func(m *message) {
			m.release("")
			m.phone = m.match[1]
		}),
		on(`AUTHENTICATION_PARAMETER_RAND -`, open5GSRAND),
		on(`AUTHENTICATION_PARAMETER_AUTN -`, func(m *message) {
			m.take(fieldAUTN, m.element())
			m.send()
		}),
		on(`AUTHENTICATION_RESPONSE_PARAMETER -`, func(m *message) {
			m.part.Outcome = Accepted
			if m.open5GSGeneration() == LTE {
				m.hold(fieldRES, m.element())
			} else if m.part.Generation == NR {
				m.hold(fieldRESStar, m.element())
			}
		}),
		on(`AUTHENTICATION_FAILURE_PARAMETER -`, func(m *message) { m.hold(fieldAUTS, m.element()) }),
		on(`\] Authentication response`, func(m *message) { m.release(phoneIn(m.text)) }),
		on(`\] Authentication failure \[(\d{1,3})\]`, open5GSFailure),
		on(`IMSI\[\d*\] (?:OGS_NAS_)?EMM_CAUSE\[(\d{1,3})\]`, open5GSFailure),
		on(`IMSI\[(\d+)\]`, func(m *message) { m.release(m.match[1]) }),
		on(`Authentication failure\(MAC failure`, open5GSOutcome(MACFailure)),
		on(`Authentication failure\(Synch failure`, open5GSOutcome(SynchFailure)),
		on(`Authentication failure\(Non-`, open5GSOutcome(Unacceptable)),
		on(`Authentication failure\(ngKSI`, func(m *message) { m.fail(ngKSIInUse) }),
		on(`\] MAC failure`, open5GSWrongRESStar),
		on(`emm_handle_authentication_response\(\) failed`, open5GSWrongRES),
		on(`Re-synch MAC failed`, wrongAUTS),
		on(`\] Registration reject \[(\d{1,3})\]`, func(m *message) {
			m.part.Generation = NR
			m.reject(m.number(10))
		}),
		on(`Attach reject \[(?:OGS_NAS_)?EMM_CAUSE:(\d{1,3})\]`, func(m *message) {
			m.part.Generation = LTE
			m.reject(m.number(10))
		}),
		on(`Cannot find (?:IMSI|SUPI) in DB`, (*message).unknownSubscriber),
		on(`HNET PKI Value`, func(m *message) { m.note("%s: the UDM has no key with the SUCI's key identifier", m.name) }),
		on(`MAC-tag not matched`, (*message).undecrypted),
		on(`Invalid RAND`, nil),
	},
}

// open5GSHSS reads the vectors that the HSS makes for IMS and for Wi-Fi, whose answers it never logs.
var open5GSHSS = program{
	traits: traits{manyPhones: true},
	rules: []rule{
		on(`^RAND -$`, dumped(fieldRAND)),
		on(`^SQN -$`, dumped(fieldNetworkSQN)),
		on(`^AUTN -$`, dumped(fieldAUTN)),
		on(`^xles -$`, dumped(fieldXRES)),
	},
}

// open5GSGeneration tells 5G from LTE by the line's domain or source file.
func (m *message) open5GSGeneration() Generation {
	switch {
	case containsAny(m.text, "/5gs/", "[gmm]", "[amf]", "[udm]", "suci-"):
		m.part.Generation = NR
	case containsAny(m.text, "/eps/", "[emm]", "[mme]"):
		m.part.Generation = LTE
	}
	return m.part.Generation
}

// element returns the dump of an information element without its length.
func (m *message) element() []byte {
	if v, _, ok := tlv.CutLV(m.dump()); ok {
		return v
	}
	if m.dump() != nil {
		m.note("%s: the dump is cut short, and is left out", m.part.Place)
	}
	return nil
}

func open5GSRAND(m *message) {
	m.release("")
	m.open5GSGeneration()
	if m.dump() == nil {
		m.end()
	}
	m.take(fieldRAND, m.dump())
	m.part.IMSI = imsiIn("[" + m.phone + "]")
	m.add(m.part, m.phone)
	m.phone = ""
}

func open5GSFailure(m *message) {
	m.open5GSGeneration()
	m.fail(m.number(10))
	if m.part.Outcome == "" {
		m.dismiss(phoneIn(m.text))
	}
	m.sendHeld()
}

func open5GSOutcome(o Outcome) func(*message) {
	return func(m *message) {
		m.open5GSGeneration()
		m.part.Outcome = o
		m.sendHeld()
	}
}

// open5GSWrongRESStar reads what the AMF calls a MAC failure, and is none: the phone has accepted
// the challenge, and the hash of its RES* is not the expected one.
func open5GSWrongRESStar(m *message) {
	if !strings.Contains(m.text, "[gmm]") && !strings.Contains(m.text, "[suci-") {
		return
	}
	m.part.Generation = NR
	m.part.Outcome = Accepted
	m.part.Verdict = WrongRES
	if len(m.dumps) == 3 {
		m.take(fieldRESStar, m.dumps[0])
		m.take(fieldHRESStar, m.dumps[1])
		m.take(fieldHXRESStar, m.dumps[2])
	}
	m.sendHeld()
}

// open5GSWrongRES reads the MME's error, and the dumps of RES and XRES that come before it with no label.
func open5GSWrongRES(m *message) {
	m.part.Generation = LTE
	m.part.Outcome = Accepted
	m.part.Verdict = WrongRES
	if n := len(m.before); n >= 2 && len(m.before[n-1]) == 16 && allZero(m.before[n-1][8:]) {
		m.take(fieldRES, m.before[n-2])
		m.take(fieldXRES, m.before[n-1][:8])
	}
	m.sendHeld()
}

// wrongAUTS reads a core's refusal of AUTS. What it shows after that is computed with its own key.
func wrongAUTS(m *message) {
	m.open5GSGeneration()
	m.part.Outcome = SynchFailure
	m.part.Verdict = WrongAUTS
	m.send()
}

func (m *message) undecrypted() {
	m.note("%s: the core could not decrypt a SUCI", m.name)
}
