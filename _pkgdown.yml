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
  - predict_replicates
  - area_counts
- title: Topics
  desc: How the inputs are read, and what the map means.
  contents:
  - ppkrige-linear
  - ppkrige-intensity
  - ppkrige-formulas
  - ppkrige-covariates
  - ppkrige-detection
  - ppkrige-types
  - ppkrige-time
  - ppkrige-windows
  - ppkrige-tolerance
- title: Probabilities, draws and coefficients
  desc: What a fit with `method = "lgcp"` adds.
  contents:
  - ppkrige-methods
  - predict_exceedance
  - simulate.local_intensity
  - coef.local_intensity
- title: Layers from sf, terra and stars
  contents:
  - ppkrige-gis
  - st_crs.local_intensity
- title: Surveys
  desc: Transects with a detection function, and where to look next.
  contents:
  - transects
  - ppkrige-surveys
  - plot.ppkrige_transects
  - plan_survey
  - plot.ppkrige_plan
- title: Estimate the pair correlation
  contents:
  - fit_pcf
  - plot.ppkrige_pcf
- title: Judge a prediction
  contents:
  - residuals.local_intensity
  - cross_validate
  - plot.ppkrige_cross_validation
  - check_accuracy
- title: Look at a fit
  contents:
  - plot.local_intensity
  - plot.ppkrige_terms
  - summary.local_intensity
  - weight_function
  - plot.weight_function
- title: Discretise
  desc: The functions on which the predictor's equation is solved.
  contents:
  - lattice_basis
  - mesh_basis
  - as_mesh
  - read_msh
- title: Data
  contents:
  - hellenic_earthquakes
- title: Options and limits
  contents:
  - ppkrige-package
  - ppkrige-limits
