destination: build/site
template:
  bootstrap: 5

reference:
- title: Predict
  desc: Maps and counts where the points were not observed.
  contents:
  - predict_local_intensity
  - local_intensity
  - predict.local_intensity
  - predict_count
- title: Look at a fit
  contents:
  - plot.local_intensity
  - summary.local_intensity
- title: Discretise
  desc: The functions on which the predictor's equation is solved.
  contents:
  - lattice_basis
- title: Options and limits
  contents:
  - ppkrige-package
  - ppkrige-limits
