"""One run of the real model that can be rewound and acted on, and what can be told of it. None of it knows Solara."""
