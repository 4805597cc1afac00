package swmi_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/internal/swmi/radio"
)

// Users in three congested networks do anything, without waiting for the outcome.
// Once all have hung up, no call, trunk or channel may be left.
func TestNothingIsLeftAfterRandomUse(t *testing.T) {
	const channels = 2
	tight := func(c *config.Config) {
		c.Home.Channels, c.Home.Warning = channels, config.Duration(3*time.Millisecond)
		c.Home.Subscribers = append(c.Home.Subscribers, config.Subscriber{SSI: 50, Last: 59})
		for i := range c.Peers {
			c.Peers[i].Trunks = 2
		}
	}
	w := start(t, setups{"north": tight, "west": tight, "east": tight})
	w.allow("n1..n9", 14)
	users := []string{"n1", "n2", "n3", "n4", "n5", "w1", "w2", "w3", "e1", "e2"}
	groups := []string{"n7", "n8", "n9", "n19", "w9"}
	at := map[string]string{}
	random := rand.New(rand.NewPCG(392, 4))
	pick := func(list ...string) string { return list[random.IntN(len(list))] }
	for range 600 {
		user := pick(users...)
		options := fmt.Sprintf(`"priority":%s,"listen":%s`, pick("0", "5", "12", "14", "15"), pick("true", "false"))
		var err error
		switch who := user + at[user]; random.IntN(16) {
		case 0:
			at[user] = pick("@north", "@west", "@east")
			err = w.try(user+at[user], radio.Migrate, `"manual":`+pick("true", "false", "false"))
		case 1:
			err = w.try(who, radio.Attach, `"to":"`+pick(groups...)+`"`)
		case 2, 3, 4:
			err = w.try(who, radio.Call, options, `"to":"`+pick(users...)+`"`)
		case 5, 6, 7:
			err = w.try(who, radio.Call, options, toForeignGroup, `"to":"`+pick(groups...)+`"`)
		case 8, 9, 10:
			err = w.try(who, radio.Talk, `"priority":`+pick("0", "2", "3"))
		default:
			err = w.try(who, radio.Action(pick("stop", "answer", "hangup", "hangup", "hangup")))
		}
		if _, refused := errors.AsType[*bus.Error](err); err != nil && !refused {
			t.Fatal(err)
		}
	}
	w.must(stage.Await(t.Context(), "everyone to hang up", func() (idle bool) {
		idle = true
		for name := range networks {
			for _, user := range users {
				idle = w.try(user+"@"+name, radio.HangUp) != nil && idle
			}
			for _, peer := range w.Node(name).Daemon.Status().Peers {
				idle = idle && peer.Channels == 0
			}
		}
		return idle
	}))
	w.settle()
	for _, network := range strings.Fields("n w e") {
		for i := range channels {
			caller, called := fmt.Sprint(network, 50+2*i), fmt.Sprint(network, 51+2*i)
			w.call(caller, called, 0)
			w.until(caller + " d-connect")
		}
	}
}
