"""Work on whole archives: curves, studies and exports."""
