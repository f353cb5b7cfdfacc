package e2e

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

// gateway answers hostapd with vectors of osmo-auc-gen, and counts the resynchronisations.
func (d *desk) gateway(conn net.PacketConn, resyncs *atomic.Int32) {
	const key = "-3 -a milenage -f 8000 -k " + cards.Set1K + " -o " + cards.Set1OPc
	for sqn, buffer := 0, make([]byte, 1024); ; {
		n, from, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		var reply []string
		switch words := strings.Fields(string(buffer[:n])); words[0] {
		case "SIM-REQ-AUTH":
			reply = []string{"SIM-RESP-AUTH", words[1]}
			for range 3 {
				v := d.auc(key)
				reply = append(reply, v["kc"]+":"+v["sres"]+":"+v["rand"])
			}
		case "AKA-REQ-AUTH":
			sqn += 32
			v := d.auc(fmt.Sprint(key, " -s ", sqn))
			reply = []string{"AKA-RESP-AUTH", words[1], v["rand"], v["autn"], v["ik"], v["ck"], v["res"]}
		case "AKA-AUTS":
			sqn = testkit.Must(strconv.Atoi(d.auc(key + " -A " + words[2] + " -r " + words[3])["sqn.ms"]))
			resyncs.Add(1)
			continue
		}
		testkit.Must(conn.WriteTo([]byte(strings.Join(reply, " ")), from))
	}
}

func TestEAPThroughAReader(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	hostapd, peer := testkit.Need(t, "hostapd", "hostapd"), testkit.Need(t, "eapol_test", "eapoltest")
	testkit.Need(t, "osmo-auc-gen", "libosmocore-utils")
	rig.PCSC(t, 2)
	var resyncs atomic.Int32
	conn := testkit.Must(net.ListenPacket("unixgram", d.path("auc")))
	defer conn.Close()
	go d.gateway(conn, &resyncs)
	d.write("users", "\"0\"* AKA\n\"1\"* SIM\n\"6\"* AKA'\n")
	d.write("clients", "127.0.0.1/32 secret\n")
	d.start(hostapd, d.write("hostapd.conf", "driver=none\ninterface=lo\neap_server=1\neap_user_file=users\neap_sim_db=unix:auc\n"+
		"radius_server_clients=clients\nradius_server_auth_port=1812\n")).Says(t, "AP-ENABLED")
	authenticate := func(method, pin string) outcome {
		config := d.write("peer.conf", fmt.Sprintf("network={\nkey_mgmt=WPA-EAP\neap=%s\npcsc=\"\"\npin=%q\n}\n", method, pin))
		return d.try("", peer+" -a 127.0.0.1 -p 1812 -s secret -t 5 -c "+config)
	}

	d.run("simemu new card.yaml --pin1 4321 --pin1-enabled on --sqn 000000100000")
	server := d.serve(0, "card.yaml")
	for _, method := range []string{"SIM", "AKA", "AKA'"} {
		authenticate(method, "4321").ends(0).says("\nSUCCESS")
	}
	if resyncs.Load() != 1 {
		t.Errorf("%d resynchronisations, want one", resyncs.Load())
	}
	authenticate("AKA", "1111").says("PIN verification failed")
	server.Kill()
	rig.Holds(t, 0, false)
	d.run("simemu new sim.yaml --profile gsm-sim")
	d.serve(0, "sim.yaml")
	authenticate("SIM", "1234").ends(0).says("\nSUCCESS")
}

func TestOpenSCWalksTheCard(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	rig.PCSC(t, 2)
	d.serve(0, "")
	walk := d.write("walk", "cat 2FE2\ncat 2F00\ncd 7F20\ninfo 6F07\ncat 6F07\ncd ..\ncd 7F10\ncd 5F3A\ncat 4F30\n"+
		"cd aid:A0000000871002FFFFFFFF8907090000\ncat 6FAD\n")
	o := d.run(testkit.Need(t, "opensc-explorer", "opensc")+" -r 0 -c default", walk).
		says("98 99 09 01 00 00 00 00 10 F3", "A0 00 00 00 87 10 04", "08 09 10 10 00 00 00 00 10", "A8 1E C0 03 4F 3A", "9 bytes")
	if strings.Contains(o.stderr, "unable") {
		t.Error(o)
	}
}
