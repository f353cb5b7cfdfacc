package simperso

import (
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/internal/content/aram"
	"simkit/internal/content/gp"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// technicalWords tell of a failure inside the card (TS 102 221, 10.2.1; TS 51.011, 9.4.3).
var technicalWords = []string{"6400", "6581", "6F00", "9240"}

const domainKeys = " --key-enc 101112131415161718191A1B1C1D1E1F --key-mac 202122232425262728292A2B2C2D2E2F --key-dek 303132333435363738393A3B3C3D3E3F"

// failing returns a station whose card carries out an instruction, but answers with a status word.
func failing(t *testing.T, ins apdu.Instruction, sw string) *station {
	s := &station{T: t, card: cards.New(t, "test-usim"), state: t.TempDir()}
	s.reader = cards.Hooked(s.card, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		response, err := send(cmd)
		if cmd.INS == ins {
			return testkit.Hex(sw), err
		}
		return response, err
	})
	return s
}

func TestATechnicalProblemDoesNotShowThatACardKeepsItsKeys(t *testing.T) {
	t.Parallel()
	for _, sw := range technicalWords {
		s := failing(t, gp.InsPutKey, sw)
		if output := s.exits(1, "gp put-keys --random"+domainKeys, sw); strings.Contains(output, "keeps its keys") {
			t.Errorf("after %s: %s", sw, output)
		}
	}
}

func TestATechnicalProblemIsNoRefusalByTheARAM(t *testing.T) {
	t.Parallel()
	for _, sw := range technicalWords {
		failing(t, aram.InsGetData, sw).exits(1, "aram list", "reading the ARA-M's rules", sw)
	}
}

func TestATechnicalProblemCountsAsAnAuthentication(t *testing.T) {
	t.Parallel()
	for _, ins := range []apdu.Instruction{gp.InsInitializeUpdate, gp.InsExternalAuthenticate} {
		for sw, says := range map[string]string{"6F00": "got no answer", "9240": "has refused these keys"} {
			s := failing(t, ins, sw)
			s.exits(1, "gp list"+domainKeys, sw)
			s.reader = nil
			s.exits(1, "gp list"+domainKeys, says, "--force-keys")
		}
	}
}
