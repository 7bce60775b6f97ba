// A lamp's label holds the address of its page. labtests/finding/labels.py reads it in the same way.
export const scannedLampId = (text) => Number(/^https?:\/\/\S+\/lamps\/(\d+)\/?([?#]\S*)?$/i.exec(text)?.[1]) || undefined;

// A quick typist needs some 80 ms a key, though two keys can fall closer than that.
export const LONGEST_GAP_MS = 60;
