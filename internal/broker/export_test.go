package broker

import "github.com/nats-io/nats-server/v2/server"

// JetStreamConfig returns the settings that are in force.
func (s *Server) JetStreamConfig() *server.JetStreamConfig { return s.nats.JetStreamConfig() }
