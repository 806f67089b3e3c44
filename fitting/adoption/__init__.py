"""From a network and the times at which people adopted, to the media against word of mouth."""
