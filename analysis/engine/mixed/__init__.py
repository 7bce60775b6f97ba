"""Non-linear mixed-effects degradation on the accelerated clock: `fit.fit_mixed`, then `draws.draw_posterior`."""
