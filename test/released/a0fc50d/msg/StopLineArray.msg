# Every light and sign known at header.stamp. It takes the place of the array before it.

std_msgs/Header header  # frame_id is not used
StopLine[] lines
