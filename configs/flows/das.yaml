# A fibre (DAS) record:
#
#     seisrobust run das.yaml record.sgy clean.sgy
steps:
  # The drift of the interrogator lies below the band. Set both ends for your source.
  - condition: {band: "2,250"}
  - denoise: {config: das}
