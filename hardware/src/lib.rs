//! E1 spans: DAHDI, SAToP, G.704 framing, HDLC, G.711 and tones.
