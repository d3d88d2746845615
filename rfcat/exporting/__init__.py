"""Write what a catalogue holds in the formats of other programs."""
