<PAMDataset>
  <GeoTransform>  1.0000000000000000e+03,  4.0000000000000000e+01,  0.0000000000000000e+00,  2.1200000000000000e+03,  0.0000000000000000e+00, -4.0000000000000000e+01</GeoTransform>
  <PAMRasterBand band="1">
    <NoDataValue>-9.99900000000000E+03</NoDataValue>
    <Offset>1</Offset>
    <Scale>0.5</Scale>
  </PAMRasterBand>
</PAMDataset>
