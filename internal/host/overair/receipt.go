package overair

import (
	"fmt"

	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/content/ota"
)

// An Outcome is what is known to have become of a packet.
type Outcome string

// The outcomes.
const (
	Planned  Outcome = "planned"  // by a dry run
	Sent     Outcome = "sent"     // no receipt was due
	Accepted Outcome = "accepted" // and the receipt's data is no script's result
	Done     Outcome = "done"
	Failed   Outcome = "failed" // the script stopped, and what its earlier commands did stays
	Refused  Outcome = "refused"
	Unknown  Outcome = "unknown" // it may have run
)

// A Packet is what a report says of one.
type Packet struct {
	TAR     string  `json:"tar"`
	Counter string  `json:"counter"`
	Script  string  `json:"script,omitempty"`
	Outcome Outcome `json:"outcome,omitempty"`
	// The rest is from the receipt.
	Status        string `json:"status,omitempty"`
	Authenticated bool   `json:"authenticated"`
	Executed      int    `json:"executed,omitempty"`
	SW            string `json:"sw,omitempty"`
	Data          string `json:"data,omitempty"`

	data  []byte
	inert bool // the receipt shows that no command has changed the card
}

// answers reports whether a receipt is that of a command. A card that has not authenticated the sender tells no counter.
func answers(r ota.Receipt, cmd ota.Command) bool {
	anonymous := r.Unsecured || cmd.SPI.ReceiptChecksum() == ota.NoChecksum
	return r.TAR == cmd.TAR && (r.Counter == cmd.Counter || anonymous && r.Counter == 0 && r.Status != ota.Done)
}

func isInterim(s ota.Status) bool {
	return s == ota.MoreTime || s == ota.FollowsBySMS || s == ota.FollowsByUSSD
}

func (p *Packet) unknown(format string, args ...any) error {
	p.Outcome = Unknown
	return refusal.Errorf("it is not known whether the packet with counter %s has run: %w. It is not sent again; look at the card before you repeat the command",
		p.Counter, fmt.Errorf(format, args...))
}

const ifAhead = "If the card's counter is ahead, as after another sender's packets or a restore of an old backup, pass a --counter above it; " +
	"on a sysmoISIM, simperso get EF.0348_COUNT --pin-adm shows it"

const checkSecurity = "check the keys, --key-version, --cipher, --tar and --spi. " + ifAhead

func remedy(s ota.Status) string {
	switch s {
	case ota.CounterLow:
		return "it has seen a higher one. " + ifAhead
	case ota.CounterHigh:
		return "it has missed a packet, and no counter is used twice, so use an SPI that takes any higher one, such as 1619"
	case ota.CounterBlocked:
		return "choose another --key-version"
	case ota.UnknownTAR:
		return "pass the card's own with --tar"
	case ota.LevelTooLow:
		return "pass a stronger --spi, such as 1619"
	case ota.NoMemory:
		return "send a shorter script"
	case ota.WrongChecksum, ota.CipheringError:
		return "check the keys, --key-version and --cipher"
	}
	return checkSecurity
}

// take judges the receipt of a script. It returns nil only for success.
func (p *Packet) take(r ota.Receipt, asked ota.SPI, s script, showSecrets bool) error {
	p.Status = fmt.Sprintf("%02X", byte(r.Status))
	p.Authenticated = !r.Unsecured && asked.ReceiptChecksum() == ota.CC
	switch {
	case isInterim(r.Status):
		return p.unknown("the card says only that %v", r.Status)
	case r.Status != ota.Done:
		p.Outcome = Refused
		return refusal.Errorf("the card refuses the packet with counter %s: %v; %s", p.Counter, r.Status, remedy(r.Status))
	case r.Unsecured:
		return p.unknown("its receipt claims success, but is not secured as asked, so anyone could have made it")
	}
	hide := s.reads && !showSecrets
	if other, refused := refusedAsOtherFormat(s, r.Data); refused {
		p.Outcome = Refused
		return refusal.Errorf("the TAR %s takes scripts in the %s format, so nothing has run: pass a --script in that format, or another --tar", p.TAR, other)
	}
	result, err := ota.ParseResult(s.format, r.Data)
	if err != nil && (s.flaw != nil || s.unseen) {
		p.Outcome = Accepted
		p.Data = masked(r.Data, hide)
		return nil
	}
	if err != nil {
		return p.unknown("the card has accepted it, but %w; check which format the TAR %s takes", err, p.TAR)
	}
	if !s.unseen && s.flaw == nil && (result.Executed < 0 || result.Executed > len(s.commands)) {
		return p.unknown("its receipt counts %d commands in a script of %d; check which format the TAR %s takes", result.Executed, len(s.commands), p.TAR)
	}
	for _, response := range result.Responses {
		p.data = append(p.data, response.Data...)
	}
	p.Executed = result.Executed
	p.SW = fmt.Sprintf("%04X", uint16(result.Last().SW))
	p.Data = masked(p.data, hide)
	return p.judgeResult(result, s)
}

func (p *Packet) judgeResult(result ota.Result, s script) error {
	sw := result.Last().SW
	var ins apdu.Instruction
	if n := result.Executed; n >= 1 && n <= len(s.commands) {
		ins = s.commands[n-1].INS
	}
	stays := "what the commands before it did stays"
	p.inert = isInert(s, result)
	if p.inert {
		stays = "nothing has changed by this packet"
	}
	p.Outcome = Failed
	switch {
	case result.Flaw != nil:
		return refusal.Errorf("the card finds a fault (%X) in the script after %d commands; %s", result.Flaw, result.Executed, stays)
	case !sw.Completes(ins) && sw.SW1() != apdu.DataWaiting.SW1() && sw.SW1() != apdu.GSMDataWaiting.SW1():
		return refusal.Errorf("the script ended at command %d: %w; %s", result.Executed, sw, stays)
	case result.Executed < len(s.commands) && (s.format != ota.Compact || result.Executed != len(s.commands)%256):
		return refusal.Errorf("the card ran only %d of the script's %d commands; what they did stays", result.Executed, len(s.commands))
	}
	p.Outcome = Done
	return nil
}

// refusedAsOtherFormat reports a result, in the format that the script does not have, by which no command has run.
func refusedAsOtherFormat(s script, data []byte) (other ota.Format, refused bool) {
	expanded, err := ota.ParseResult(ota.Expanded, data)
	if s.format == ota.Compact {
		return ota.Expanded, err == nil && expanded.Flaw != nil && expanded.Executed == 0 && len(expanded.Responses) == 0
	}
	if err == nil || s.flaw != nil {
		return ota.Compact, false
	}
	compact, err := ota.ParseResult(ota.Compact, data)
	return ota.Compact, err == nil && compact.Executed <= 1 && len(compact.Last().Data) == 0 && isTurnedDown(compact.Last().SW)
}

// isTurnedDown reports the status word of a command that has failed its checks, and so has done nothing.
func isTurnedDown(sw apdu.SW) bool {
	return sw.SW1() >= 0x67 && sw.SW1() <= 0x6E || sw.SW1() == 0x94 || sw.SW1() == 0x98
}

// isInert reports whether a script has ended before it changed anything.
func isInert(s script, result ota.Result) bool {
	if s.unseen || s.flaw != nil || len(s.commands) > 0xFF { // a compact count has one byte
		return false
	}
	ran := s.commands[:result.Executed]
	if len(ran) > 0 && isTurnedDown(result.Last().SW) && !s.carries { // a wrong PIN costs a try
		ran = ran[:len(ran)-1]
	}
	return !judge(s.tar, ran).changes
}
