"""Draw every picture of docs/validation again from its tables: python -m benchmarks.pictures"""

from benchmarks.pictures.pages import PICTURES

if __name__ == "__main__":
    for picture in PICTURES:
        picture.save()
        print(picture.path)
