package broker

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// storeBytes is the sum of the limits in streams.
const storeBytes = 128 << 20

// streams is what the MQTT listener would create for itself at the first connection, but bounded
// and in memory. On disk, they would be written for every retained or QoS 1 message, and a full
// disk would stop the broker.
func streams() []server.StreamConfig {
	return []server.StreamConfig{
		{Name: "$MQTT_sess", Subjects: []string{"$MQTT.sess.>"}, MaxMsgsPer: 1, MaxBytes: 16 << 20},
		// What an absent subscriber has left longest makes way first.
		{Name: "$MQTT_msgs", Subjects: []string{"$MQTT.msgs.>"}, Retention: server.InterestPolicy, MaxBytes: 32 << 20},
		{Name: "$MQTT_rmsgs", Subjects: []string{"$MQTT.rmsgs.>"}, MaxMsgsPer: 1, MaxBytes: 64 << 20},
		{Name: "$MQTT_qos2in", Subjects: []string{"$MQTT.qos2.in.>"}, MaxMsgsPer: 1, Discard: server.DiscardNew, DiscardNewPer: true, MaxBytes: 12 << 20},
		{Name: "$MQTT_out", Subjects: []string{"$MQTT.out.>"}, Retention: server.InterestPolicy, MaxBytes: 4 << 20},
	}
}

func (b *Broker) createStreams() error {
	conn, err := nats.Connect("", nats.InProcessServer(b.server), nats.UserInfo(ownName, b.door.ownPassword), nats.Timeout(patience), nats.NoReconnect())
	if err != nil {
		return err
	}
	defer conn.Close()
	for _, stream := range streams() {
		stream.Storage = server.MemoryStorage
		request, err := json.Marshal(stream)
		if err != nil {
			return err
		}
		reply, err := conn.Request(fmt.Sprintf(server.JSApiStreamCreateT, stream.Name), request, patience)
		if err != nil {
			return err
		}
		var response server.ApiResponse
		if err := json.Unmarshal(reply.Data, &response); err != nil {
			return err
		}
		if response.Error != nil {
			return fmt.Errorf("create %s: %w", stream.Name, response.Error)
		}
	}
	return nil
}

// scratchFolder makes the folder that JetStream insists on while it starts, though it keeps nothing there.
func scratchFolder(lastResort string) (path string, err error) {
	for _, parent := range []string{os.TempDir(), "/dev/shm", lastResort} {
		if path, err = os.MkdirTemp(parent, "drover-broker-"); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
}
