"""The experiments of Fan, Liu and Belabbas."""
