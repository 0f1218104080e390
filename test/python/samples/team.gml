Creator "a text editor"
graph [
  # The direction may come last.
  node [ id 1 label "Zo&euml; &amp; Bo" graphics [ x 1.5 y -2 ] ]
  node [ id 2 label "Café" code "007" ]
  edge [ source 1 target 2 weight 2.5e1 ]
  directed 1
]
