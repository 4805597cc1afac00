package demo

import (
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/tetra"
)

const (
	north, west = "north", "west"

	northMNI tetra.MNI = 244<<14 | 5
	westMNI  tetra.MNI = 240<<14 | 2

	// trunks is few enough to fill.
	trunks = 2
)

// The cast.
var (
	northControl = tetra.TSI{MNI: northMNI, SSI: 100}
	medic1       = tetra.TSI{MNI: northMNI, SSI: 1001}
	medic2       = tetra.TSI{MNI: northMNI, SSI: 1002}
	medic3       = tetra.TSI{MNI: northMNI, SSI: 1003}
	borderRescue = tetra.TSI{MNI: northMNI, SSI: 9001}

	westControl = tetra.TSI{MNI: westMNI, SSI: 100}
	engine1     = tetra.TSI{MNI: westMNI, SSI: 2001}
	engine2     = tetra.TSI{MNI: westMNI, SSI: 2002}
	forestFire  = tetra.TSI{MNI: westMNI, SSI: 9002}
)

var names = map[tetra.TSI]string{
	northControl: "North Control", medic1: "Medic 1", medic2: "Medic 2", medic3: "Medic 3", borderRescue: "Border Rescue",
	westControl: "West Control", engine1: "Engine 1", engine2: "Engine 2", forestFire: "Forest Fire",
}

func subscriber(user tetra.TSI, groups ...tetra.TSI) config.Subscriber {
	return config.Subscriber{SSI: user.SSI, Name: names[user], Groups: groups}
}

func group(id tetra.TSI, members ...tetra.TSI) []config.Group {
	return []config.Group{{SSI: id.SSI, Name: names[id], Members: members}}
}

func networks() []lab.Network {
	common := func(c *config.Config) {
		c.Peers[0].Trunks, c.Peers[0].Warning = trunks, config.Duration(time.Second)
		c.Home.Authorized = []tetra.TSI{northControl, westControl}
		c.Home.NameOnRequest = true
	}
	return []lab.Network{
		{Name: north, MNI: northMNI, PISN: "1000", Configure: func(c *config.Config) {
			common(c)
			c.Home.Subscribers = []config.Subscriber{subscriber(northControl), subscriber(medic1), subscriber(medic2), subscriber(medic3, forestFire)}
			c.Home.Groups = group(borderRescue, medic1, engine1)
			c.Home.Directory = []config.Listing{{User: engine1, Name: names[engine1]}}
		}},
		{Name: west, MNI: westMNI, PISN: "2000", Configure: func(c *config.Config) {
			common(c)
			c.Home.Subscribers = []config.Subscriber{subscriber(westControl), subscriber(engine1, borderRescue), subscriber(engine2)}
			c.Home.Groups = group(forestFire, engine2, medic3)
			c.Home.Directory = []config.Listing{{User: medic3, Name: names[medic3]}}
		}},
	}
}
