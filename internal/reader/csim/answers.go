package csim

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"simkit/card/apdu"
	"simkit/internal/reader/direction"
)

// fields splits an answer's values, which some modems quote and some do not.
func fields(answer string) []string {
	all := strings.Split(answer, ",")
	for i, field := range all {
		all[i] = strings.Trim(field, `" `)
	}
	return all
}

// parseGeneric reads the length and the response of +CSIM and +CGLA (TS 27.007, 8.17 and 8.46).
func parseGeneric(answer string) (response apdu.Response, ok bool) {
	f := fields(answer)
	if len(f) != 2 || f[0] != strconv.Itoa(len(f[1])) {
		return apdu.Response{}, false
	}
	b, err := hex.DecodeString(f[1])
	if err != nil {
		return apdu.Response{}, false
	}
	response, err = apdu.ParseResponse(b)
	return response, err == nil && isStatusWord(response.SW)
}

// parseRestricted reads SW1, SW2 and the data of +CRSM (TS 27.007, 8.18).
func parseRestricted(answer string) (response apdu.Response, ok bool) {
	f := fields(answer)
	if len(f) < 2 || len(f) > 3 {
		return apdu.Response{}, false
	}
	sw1, err1 := strconv.ParseUint(f[0], 10, 8)
	sw2, err2 := strconv.ParseUint(f[1], 10, 8)
	data, err3 := hex.DecodeString(strings.Join(f[2:], ""))
	response = apdu.Response{Data: data, SW: apdu.SW(sw1<<8 | sw2)}
	return response, err1 == nil && err2 == nil && err3 == nil && isStatusWord(response.SW)
}

// isStatusWord keeps what a modem makes up, such as 0000, from being taken for the card's refusal.
func isStatusWord(sw apdu.SW) bool { return sw.SW1() > 0x60 && sw.SW1() <= 0x6F || sw.SW1()>>4 == 9 }

// parseSession finds the answer to +CCHO: a bare number as in TS 27.007, 8.45, or else any
// handle after the command's name. It returns "" if there is none.
func parseSession(r reply) string {
	if named := r.values("+CCHO"); len(named) == 1 && strings.Trim(named[0], "0123456789abcdefABCDEF") == "" {
		return named[0]
	}
	for _, line := range r.lines {
		if strings.Trim(line, "0123456789") == "" {
			return line
		}
	}
	return ""
}

// lengthAndCommand is how +CSIM and +CGLA end.
func lengthAndCommand(cmd apdu.Command) string {
	b := cmd.Bytes()
	return fmt.Sprintf(`%d,"%X"`, 2*len(b), b)
}

// responses sends commands of one name on one line, and returns the card's response to each.
func (d *dialogue) responses(name string, parse func(string) (apdu.Response, bool), arguments ...string) ([]apdu.Response, error) {
	var commands []string
	for _, text := range arguments {
		commands = append(commands, name+"="+text)
	}
	r, err := d.ask(commands...)
	if err != nil {
		return nil, err
	}
	if !r.ok {
		return nil, r.failure(name)
	}
	var all []apdu.Response
	whole := true
	for _, answer := range r.values(name) {
		response, ok := parse(answer)
		whole = whole && ok
		all = append(all, response)
	}
	if !whole || len(all) != len(commands) {
		d.inStep = false
		return nil, declined{unknown("the modem's answer to AT%s is missing or damaged", name)}
	}
	return all, nil
}

func (d *dialogue) response(name string, parse func(string) (apdu.Response, bool), arguments string) (apdu.Response, error) {
	all, err := d.responses(name, parse, arguments)
	if err != nil {
		return apdu.Response{}, err
	}
	return all[0], nil
}

// A sender passes one command to the card.
type sender func(apdu.Command) (apdu.Response, error)

// generic is the sender that leaves the class byte as it is.
func (d *dialogue) generic(cmd apdu.Command) (apdu.Response, error) {
	return d.response("+CSIM", parseGeneric, lengthAndCommand(cmd))
}

// whole sends a command and collects its data.
func (send sender) whole(cmd apdu.Command) (apdu.Response, error) {
	response, err := send(cmd)
	if err != nil {
		return apdu.Response{}, err
	}
	return send.collect(cmd, response)
}

// collect fetches the data that a response announces, since the modem's next command would drop it.
func (send sender) collect(cmd apdu.Command, response apdu.Response) (apdu.Response, error) {
	const maxParts = 32
	get := apdu.Command{CLA: direction.ResponseClass(cmd), INS: apdu.GetResponse}
	announced := response.SW
	for range maxParts {
		if !announcesData(response.SW) {
			return response, nil
		}
		get.Le = response.SW.Length()
		part, err := send(get)
		if err != nil {
			return apdu.Response{}, err
		}
		if len(part.Data) == 0 {
			break
		}
		response = apdu.Response{Data: append(response.Data, part.Data...), SW: part.SW}
	}
	return apdu.Response{}, declined{dropped{unknown("the card's answer to %s was lost in the modem", cmd.Name()), announced}}
}

func announcesData(sw apdu.SW) bool { return sw.SW1() == 0x61 || sw.SW1() == 0x9F }

// worked reports a response to a command that was carried out.
func worked(r apdu.Response) bool {
	return r.SW.Success() || announcesData(r.SW) || r.SW == apdu.FileDeactivated
}
