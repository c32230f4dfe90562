// Finds the first free hour of a working day. It has a bug: it offers 11:00, in the middle of the workshop.
//
//   npx callsight run --vars firstFreeHour calendar.ts

interface Meeting {
  title: string;
  start: number;
  end: number;
}

/** `meetings` are in order of their start, and may overlap. */
function firstFreeHour(meetings: Meeting[], dayStart: number): number {
  let busyUntil = dayStart;
  for (const meeting of meetings) {
    if (meeting.start > busyUntil) break;
    busyUntil = meeting.end;
  }
  return busyUntil;
}

const monday: Meeting[] = [
  { title: 'workshop', start: 9, end: 13 },
  { title: 'call', start: 10, end: 11 },
  { title: 'lunch', start: 13, end: 14 },
];

console.log(`First free hour: ${firstFreeHour(monday, 9)}:00`);
