made: model-translated
tag: zh-Hans
thousands: ","
decimal: "."
space: ""
notice: 本卡由语言模型译自英文。
title: "操纵提示卡：{title}"
on_line: "{train}，线路 {line}"
mirrored: "{title}，反向（位置从另一端起算）"
warning: 仅供参考。一切以信号、限速和规章为准。
route: "{origin} 至 {destination}"
totals: "{route}：运行时间 {time}，净能耗 {energy} kWh（再生能量全部计入）。"
plus_times: 带 + 的时间从始发时刻起算。
guide: "加速时使用全功率。{braking}车头经过所列位置时，开始执行该项操作。达到目标速度后保持该速度。惰行时如将超过限速，应制动。时间从每次发车起算：晚点时请推迟惰行。"
with_margin: "制动点留有余量：轨面干燥时需用常用制动力的 {percent}%。"
without_margin: 制动点没有余量，可能需要最大常用制动：请提前制动。
key: "简图：纵轴为速度（{speed_unit}），横轴为位置（{length_unit}）。粗线：速度，虚线段为惰行。细线：限速。"
sketch: 速度与位置
miles: 英里
leg: "{distance}，用时 {time}"
booked_leg: "发车 +{departure}，到达 +{arrival}；{leg}"
part: "{route}（第 {part} 部分，共 {parts} 部分）"
at: 位置
to_go: 剩余
time: 时间
do: 操作
accelerate: 加速至 {speed}
full_power: 全功率牵引，不超过 {speed}
limit_until: "{step}（{end} 前限速 {speed}）"
limit_between: "{step}（{start} 至 {end} 限速 {speed}）"
hold: 保持 {speed}
then_hold: "{step}，然后保持"
easing: "{step}，末段降至 {speed}"
coast: 惰行
brake: 在 {end} 前制动至 {speed}
brake_for_stop: 制动停车
by: "{step}（{end} 前降至 {speed}）"
stop: 停车
pass: 通过
