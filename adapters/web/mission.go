package web

import (
	"encoding/json"
	"mime"
	"net/http"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/internal/spelling"
	"github.com/drover-edge/drover/telemetry"
)

func missionFormats(*edge.View) []string { return []string{"json"} }

func (s *Site) serveMission(w http.ResponseWriter, r *http.Request) {
	id, view := r.URL.Query().Get("id"), s.controller.View()
	if view.Plan.Mules == nil || len(view.Plan.Mules.Tours[id].Waypoints) == 0 {
		refuse(w, http.StatusNotFound, "the plan has no tour for a mule %s", spelling.Quote(id))
		return
	}
	body, err := json.Marshal(view.Plan.Mules.Tours[id])
	if err != nil {
		fail(w, err)
		return
	}
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": telemetry.EscapeID(id) + ".json"}))
	sendJSON(w, http.StatusOK, body)
}
