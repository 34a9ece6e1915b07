# A line across the road at a light or a sign, or the colour of one of the map's lights.

uint8 RED=0
uint8 AMBER=1
uint8 GREEN=2     # also a junction at which the car has right of way
uint8 STOP=3      # stand at the line, and then give way
uint8 GIVE_WAY=4  # go when the traffic that crosses or joins leaves time
# Rule 5 is a pedestrian crossing, and 6 a no-stopping area. junction reaches to their far side.

uint8 rule
string light           # the map's name for a light; if given, the map supplies the two below
float64 distance       # m along the road's centreline; the car's nose stays behind it
float64 junction 20.0  # m past the line in which traffic may cross, and the car is not to stand
