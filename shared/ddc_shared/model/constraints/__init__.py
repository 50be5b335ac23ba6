"""What ties an operation to more than its machine and its feeders' ends: resources, overlaps and limited waits."""
