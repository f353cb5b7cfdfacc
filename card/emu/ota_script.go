package emu

import (
	"errors"
	"math"

	"simkit/card/apdu"
	"simkit/internal/content/ota"
)

// cutShort ends a script whose result has no more room (TS 102 226, 5.1.1 and 5.2.1.1).
const cutShort apdu.SW = 0x62F1

// A runner carries out a command of a script, and answers with all its data.
type runner func(apdu.Command) apdu.Response

// runScript returns the result, in at most room bytes. A script that cannot be read to its end is not begun.
func (c *Card) runScript(j job, room int) []byte {
	if j.target.Expanded {
		return runExpanded(c.runnerFor(j), j.Data, room)
	}
	return c.runCompact(c.runnerFor(j), j.Data, room).Bytes(ota.Compact)
}

func (c *Card) runnerFor(j job) runner {
	if j.target.Application != ota.ForDomain {
		return c.newFileManager(j.target).run
	}
	air := &c.air
	if air.manager == nil || air.managerVersion != j.keys.version {
		air.manager, air.managerVersion = c.newManager(j.keys.kik), j.keys.version
	}
	air.manager.dek = j.keys.kik // an earlier packet may have replaced it
	return air.manager.run
}

// endsScript reports an error. A warning is none.
func endsScript(sw apdu.SW) bool {
	switch sw.SW1() {
	case 0x90, 0x61, 0x62, 0x63, 0x9F:
		return false
	}
	return true
}

func (c *Card) runCompact(run runner, script []byte, room int) ota.Result {
	commands, err := ota.ParseCompactScript(script)
	if err != nil || len(commands) > math.MaxUint8 { // the result counts them in one byte
		return ota.Result{Responses: []apdu.Response{fail(apdu.WrongLength)}}
	}
	var executed int
	var pending apdu.Response
	last := ok()
	for _, cmd := range commands {
		executed++
		last, pending = c.asInT0(run, cmd, pending)
		if endsScript(last.SW) {
			break
		}
	}
	if dataRoom := room - 3; len(last.Data) > dataRoom {
		last = apdu.Response{Data: last.Data[:dataRoom], SW: cutShort}
	}
	return ota.Result{Executed: executed, Responses: []apdu.Response{last}}
}

// asInT0 runs a command of a compact script. The data of one that sends data itself is left for GET RESPONSE.
func (c *Card) asInT0(run runner, cmd apdu.Command, pending apdu.Response) (response, left apdu.Response) {
	r := request{Command: cmd, gsm: cmd.CLA == apdu.ClassGSM}
	if cmd.INS == apdu.GetResponse {
		if r.Le == 256 {
			r.Le = len(pending.Data)
		}
		response = c.getResponse(r, pending)
		left, c.pending = c.pending, apdu.Response{}
	} else {
		response = run(cmd)
		if n := len(response.Data); n > 0 && (len(cmd.Data) > 0 || cmd.INS == apdu.Select) {
			left, response = response, fail(apdu.DataWaiting.With(min(n, 256)))
		}
	}
	if r.gsm {
		response.SW = inGSM(response.SW)
	}
	return response, left
}

func runExpanded(run runner, script []byte, room int) []byte {
	format, commands, err := ota.ParseExpandedScript(script)
	if fault, found := errors.AsType[ota.FormError](err); found {
		return ota.Result{Flaw: fault.Flaw()}.Bytes(format)
	}
	const frame, perResponse = 8, 6 // the most that tags, lengths, the count and a status word take
	room -= frame + perResponse
	var result ota.Result
	for i, cmd := range commands {
		response := run(cmd)
		result.Executed++
		if cmd.Le == 0 {
			response.Data = nil
		}
		isLast := i == len(commands)-1 || endsScript(response.SW)
		if !isLast && cmd.Le == 0 && format == ota.Expanded {
			continue
		}
		if len(response.Data) > room || !isLast && len(response.Data)+perResponse > room {
			response, isLast = apdu.Response{Data: response.Data[:min(room, len(response.Data))], SW: cutShort}, true
		}
		result.Responses = append(result.Responses, response)
		if isLast {
			break
		}
		room -= perResponse + len(response.Data)
	}
	return result.Bytes(format)
}
