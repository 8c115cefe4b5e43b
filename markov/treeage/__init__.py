"""Import TreeAge Pro models, as the keys of a model of ours."""
