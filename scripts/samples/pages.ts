import { type Rgb, Sheet, type Style } from "./typeset.js";

const RED: Rgb = [168, 32, 36];
const BLUE: Rgb = [28, 62, 140];
const BODY: Style = { size: 44 };
const HEADING: Style = { size: 58, bold: true, align: "left" };
const CAPTION: Style = { size: 36, italic: true, align: "centre" };

const LIGHTHOUSE = `
<linearGradient id="sky" x2="0" y2="1"><stop stop-color="#27487f"/><stop offset=".55" stop-color="#b98a9a"/><stop offset="1" stop-color="#f9c478"/></linearGradient>
<linearGradient id="sea" x2="0" y2="1"><stop stop-color="#c49478"/><stop offset=".25" stop-color="#47667f"/><stop offset="1" stop-color="#16344c"/></linearGradient>
<linearGradient id="round"><stop stop-color="#fff0d0" stop-opacity=".35"/><stop offset="1" stop-color="#101830" stop-opacity=".65"/></linearGradient>
<radialGradient id="glow"><stop stop-color="#fffbe0"/><stop offset=".16" stop-color="#ffe9a8"/><stop offset="1" stop-color="#ffc070" stop-opacity="0"/></radialGradient>
<filter id="clouds"><feTurbulence type="fractalNoise" baseFrequency=".003 .014" numOctaves="5" seed="7"/><feColorMatrix values="0 0 0 0 1 0 0 0 0 .84 0 0 0 0 .76 2.2 0 0 0 -1.05"/></filter>
<filter id="waves" y="0" height="1"><feTurbulence type="fractalNoise" baseFrequency=".012 .14" numOctaves="3" seed="3"/><feColorMatrix values="0 0 0 0 1 0 0 0 0 .86 0 0 0 0 .68 2 0 0 0 -1.02"/></filter>
<filter id="rock"><feTurbulence type="fractalNoise" baseFrequency=".02 .03" numOctaves="4" result="noise"/>
<feDiffuseLighting surfaceScale="14" lighting-color="#96785c" result="lit"><feDistantLight azimuth="190" elevation="28"/></feDiffuseLighting>
<feDisplacementMap in="SourceGraphic" in2="noise" scale="36" xChannelSelector="R" yChannelSelector="G" result="shape"/><feComposite in="lit" in2="shape" operator="in"/></filter>
<rect width="100%" height="520" fill="url(#sky)"/><circle cx="380" cy="470" r="300" fill="url(#glow)"/><rect width="100%" height="470" filter="url(#clouds)"/>
<rect y="520" width="100%" height="300" fill="url(#sea)"/><rect y="520" width="100%" height="300" filter="url(#waves)"/>
<path d="M965 570 990 200h70l25 370z" fill="#efe8dc"/><path d="M972 470l5-80h96l5 80zM982 320l5-70h76l5 70z" fill="#b5342c"/><path d="M965 570 990 200h70l25 370z" fill="url(#round)"/>
<path d="M976 188h98v14h-98zM992 140l33-34 33 34z" fill="#262a33"/><circle cx="1025" cy="164" r="110" fill="url(#glow)"/><path d="M999 140v48M1051 140v48" stroke="#262a33" stroke-width="5"/>
<path d="M640 860 760 690 880 620 950 550 1120 540 1260 590 1460 570V860z" filter="url(#rock)"/>
<path d="M170 610h130l-22 26h-90z" fill="#2a2220"/><path d="M238 602V470l58 132zM230 602V496l-50 106z" fill="#8f4630"/>`;

/** A5 at 300 dpi. */
function newSheet(): Sheet {
  const sheet = new Sheet(1748, 2480, 180);
  sheet.y = 150;
  return sheet;
}

async function rule(sheet: Sheet, colour = "#222"): Promise<void> {
  sheet.y += 20;
  await sheet.picture(`<rect width="100%" height="4" fill="${colour}"/>`, 12);
}

export async function colourPage(): Promise<Sheet> {
  const sheet = newSheet();
  await sheet.paragraph("Saltmere Harbour", { size: 116, bold: true, align: "centre", colour: RED });
  sheet.y -= 50;
  await sheet.paragraph("A guide for masters and visitors", { size: 54, italic: true, align: "centre", colour: BLUE });
  sheet.y += 30;
  await sheet.picture(LIGHTHOUSE, 800);
  await sheet.paragraph("The lighthouse on Gannet Rock, seen from the south quay at dusk.", CAPTION);
  await sheet.paragraph("Coming in from the sea", { ...HEADING, colour: BLUE });
  await sheet.paragraph(
    `The lighthouse shows two white flashes every fifteen seconds, and on a clear night can be seen from eleven miles
    out. Keep it on your right hand until the church tower stands over the roof of the net store, then turn north and
    follow the buoys. The channel is narrow, but it holds nine feet of water at the lowest tide.`,
    BODY,
  );
  await sheet.paragraph(
    `Visiting boats may lie at the east wall, where there are ladders, fresh water and a crane. The harbour office
    opens at seven, and keeps the tide tables, the weather reports and a kettle.`,
    BODY,
  );
  await sheet.paragraph("Never cross the bar when the red lantern is lit on the pier.", {
    ...BODY,
    bold: true,
    colour: RED,
  });
  await rule(sheet, "#1c3e8c");
  await sheet.paragraph("1", { size: 38, align: "centre" });
  return sheet;
}

export async function greyPage(): Promise<Sheet> {
  const sheet = newSheet();
  await sheet.paragraph("How the harbour was built", HEADING);
  for (const text of [
    `For three hundred years the boats of Saltmere were hauled up the shingle by hand, and every winter the sea took
    a few of them back. The village asked for a wall in 1791, and again in 1808, and was told each time that stone
    was dear and herring were cheap.`,
    `The storm of November 1824 settled the matter. It lasted two nights, broke nineteen boats, and left a fishing
    smack in the schoolyard, where the children were allowed to keep it. By spring there was a committee, and by
    autumn there was a quarry.`,
    `The granite came down from the hill on a wooden tramway, one block to a wagon, with a boy at the brake. The
    masons could work on the foundations only at low water, so their day moved round the clock with the moon. They
    laid the blocks on edge and without mortar, so that a wave would drain through the wall instead of lifting it.`,
    `The east wall was finished in 1831 and the south quay six years later. The lighthouse came last. Its first lamp
    burned fish oil, and pilots used to say that in a fog they could find the entrance by smell.`,
  ]) {
    await sheet.paragraph(text, BODY);
  }
  await sheet.paragraph("The ledgers", HEADING);
  await sheet.paragraph(
    `Every vessel that has entered since then is written in the ledgers, with her cargo, her last port and the harbour
    dues that she paid. There are now 214 volumes. They are kept upstairs, above the reach of the highest tide on
    record, and anyone may ask to read them.`,
    BODY,
  );
  await sheet.paragraph(
    `The clerks were meant to note only the trade, but the margins hold much else: the first swallow of each year, a
    recipe for pickled samphire, and a long quarrel about who had borrowed the office telescope.`,
    BODY,
  );
  sheet.y = 2230;
  await sheet.paragraph("2", { size: 38, align: "centre" });
  return sheet;
}

export async function bilevelPage(): Promise<Sheet> {
  const sheet = newSheet();
  await sheet.paragraph("Schedule of harbour dues", HEADING);
  await sheet.paragraph(
    `The following charges, in shillings, are payable at the harbour office before a vessel sails. A part of a day
    counts as a whole day. No charge is made for a boat that comes in to shelter from a gale.`,
    BODY,
  );
  await rule(sheet);
  await sheet.row(["Vessel", "Day", "Week", "Season"], { ...BODY, bold: true });
  await rule(sheet);
  for (const row of [
    "Rowing boat or skiff,1,4,30",
    "Fishing smack,3,15,120",
    "Yacht under thirty feet,5,26,210",
    "Yacht over thirty feet,8,44,360",
    "Coasting schooner,12,65,540",
    "Steam packet,18,98,875",
    "Barge with coal or lime,7,38,290",
  ]) {
    await sheet.row(row.split(","), BODY);
  }
  sheet.y += 10;
  await rule(sheet);
  sheet.y += 50;
  await sheet.paragraph("Rules of the quay", HEADING);
  for (const text of [
    "1. No vessel shall anchor in the channel, or make fast to a buoy, a ladder or the lighthouse steps.",
    "2. Nets may be dried on the south quay from Monday to Friday, and must be taken up before the market opens.",
    "3. Ballast, ashes and spoiled bait shall not be thrown into the basin. The penalty is forty shillings.",
    "4. The lifeboat slip shall be kept clear at all hours.",
    "5. Any dispute about a berth shall be put to the harbour master, whose decision holds until the next high water.",
  ]) {
    await sheet.paragraph(text, BODY);
  }
  sheet.y = 2230;
  await sheet.paragraph("3", { size: 38, align: "centre" });
  return sheet;
}
