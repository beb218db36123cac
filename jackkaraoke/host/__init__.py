"""The plugin contract, the rack, the session, and the JACK and file drivers."""
