# The menu of the upload page: what each study tells the owner of a recording. A study that is not
# named here is offered under its title.
menu:
  ECG:
    ecg-delineation: The heart rate, the intervals and their variation
    ecg-denoising: How noisy the ECG is, and a cleaned copy
    ecg-compression: How small the ECG can be stored
    ecg-maxima-lines: Which beats differ from the usual one
    ecg-multiresolution: What lies in each band of the ECG's frequencies
    ecg-best-basis: Which basis describes the beats most briefly
    noise-test: Whether denoising removes only noise
  EEG:
    eeg-morlet: The EEG's rhythms, band powers and artefacts
    eeg-mexican-hat: The EEG's slow activity from moment to moment
  Evoked potentials:
    ep-single-trial: The brain's average response, its peaks, and each trial's
    mep-multiresolution: A muscle's response to a stimulus, level by level
  EMG:
    muap-bspline: The motor units and their measures
  Any signal:
    wavelet-comparison: Which wavelet suits the signal
# The chapters that a browser cannot run, each with the reason that its page gives.
full only:
  ecg-compression: its entropy coder is compiled code that Python in a browser does not have
